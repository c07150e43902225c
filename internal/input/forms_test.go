package input

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

const (
	sample = `id,region,time,kWh
b,Nord,2024-01-13 13:30,1234.5
007,Zürich,2024-01-02 00:30,0.054
B,Nord,2024-01-13 13:30,0.5
`
	sampleReadings = `24-01-02 00:30 007 Zürich 54
24-01-13 13:30 B Nord 500
24-01-13 13:30 b Nord 1234500`
)

func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(sample) }

func withTimes(early, late string) string {
	return edited("2024-01-02 00:30", early, "2024-01-13 13:30", late)
}

func encoded(e encoding.Encoding, content string) string { return must(e.NewEncoder().String(content)) }

func gzipped(content string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must(w.Write([]byte(content)))
	must(0, w.Close())
	return out.String()
}

// sampleWorkbook holds the sample with typed cells, after edit has had its way.
func sampleWorkbook(edit func(*excelize.File) error) string {
	book := excelize.NewFile()
	late := time.Date(2024, 1, 13, 13, 30, 0, 0, time.UTC)
	must(0, edit(book))
	for cell, row := range map[string][]any{
		"B1": {"Meter readings"},
		"B3": {"id", "region", "time", "kWh"},
		"B4": {"b", "Nord", late, 1234.5},
		"B5": {7, "Zürich", time.Date(2024, 1, 2, 0, 30, 0, 0, time.UTC), 0.054000000000000006},
		"B7": {"B", "Nord", late, 0.5},
	} {
		must(0, book.SetSheetRow("Sheet1", cell, &row))
	}
	padded := "000"
	must(0, book.SetCellStyle("Sheet1", "B5", "B5", must(book.NewStyle(&excelize.Style{CustomNumFmt: &padded}))))
	return must(book.WriteToBuffer()).String()
}

func secondSheet(row ...any) func(*excelize.File) error {
	return func(book *excelize.File) error {
		must(book.NewSheet("Other"))
		return book.SetSheetRow("Other", "A1", &row)
	}
}

func TestEveryFormGivesTheSameReadings(t *testing.T) {
	yes := true
	jsonLines := `{"id":"b","region":"Nord","time":"2024-01-13T13:30:00Z","kWh":1234.5}
{"KWH":0.054,"id":"007","region":"Z\u00fcrich","time":1704155400,"note":[1,{"id":2}]}

{"id":"B","region":"Nord","time":"2024-01-13 13:30","kWh":"0.5"}`
	forms := map[string]string{
		"clean":                 sample,
		"tabs":                  edited(",", "\t"),
		"semicolons":            edited(",", ";"),
		"pipes":                 edited(",", "|"),
		"declared delimiter":    "sep=;\n" + edited(",", ";"),
		"JSON Lines":            jsonLines,
		"JSON Lines, commented": "\ufeff// exported\n" + jsonLines,
		"JSON Lines, nested":    strings.NewReplacer(`"region":`, `"types":{"region":`, `,"time"`, `},"time"`).Replace(jsonLines),
		"xlsx":                  sampleWorkbook(secondSheet()),
		"xlsx with notes":       sampleWorkbook(secondSheet("Read this first")),
		"xlsx from 1904": sampleWorkbook(func(b *excelize.File) error {
			return b.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &yes})
		}),
		"gzip":                   gzipped(sample),
		"gzip in two members":    gzipped(sample[:30]) + gzipped(sample[30:]),
		"byte-order mark":        "\ufeff" + sample,
		"UTF-16":                 encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), edited(",", "\t", "\n", "\r\n")),
		"UTF-16 without a mark":  encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), sample),
		"UTF-32":                 encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), sample),
		"code page in the title": "Tarif \xa3\n" + sample,
		"decomposed accents":     norm.NFD.String(sample),
		"CRLF":                   edited("\n", "\r\n"),
		"CR":                     edited("\n", "\r"),
		"no last line end":       strings.TrimSpace(sample),
		"titles":                 "\"Meter\" readings; by date, January\nAccount,12\nExported,2024-02-01\n\n" + sample,
		"two header rows":        "Meter,Meter,Reading,Reading\n" + sample,
		"empty rows":             edited("\n", "\n\n,,,\n  \n"),
		"units and totals":       edited("kWh\n", "Value\n,,[UTC],kWh\n") + "Total,,,1235.054\n",
		"header case":            edited("id,region,time,kWh", " ID ,Region , TIME,KWH "),
		"padding":                edited(",", " ,\u00a0"),
		"quotes":                 `"` + strings.TrimSuffix(edited(",", `", "`, "\n", "\"\n\""), `"`),
		"trailing delimiters":    edited("\n", ",\n"),
		"unknown column":         edited("kWh\n", "kWh,note\n", "\n", ",\"5\"\" pipe,\nnew\"\n"),
		"two files end to end":   "\ufeff" + sample + "\ufeff" + sample,
		"decimal commas":         edited(",", ";", ".", ","),
		"thousands commas":       edited("1234.5", `"1,234.5"`),
		"thousands points":       edited("1234.5", "1.234,5", ",", ";", ".", ","),
		"thousands spaces":       edited("1234.5", "1\u202f234,5", ",", ";", ".", ","),
		"exponents":              edited("1234.5", "1.2345E+3", "0.054", "54e-3", "0.5", ".5"),
		"float noise":            edited("1234.5", "1234.4999999999998", "0.054", "0.054000000000000006"),
		"missing values":         sample + "c,Nord,2024-01-13 13:30,Null\nd,Nord,2024-01-13 13:30,NA\ne,Nord,2024-01-13 13:30,\n",
		"offsets":                withTimes("2024-01-01T19:30:00-05:00", "2024-01-13 19:00:00.000 +0530"),
		"day first":              withTimes("02/01/2024 00:30", "13/01/2024 13:30"),
		"month first":            withTimes("1/2/2024 12:30 AM", "1/13/2024 1:30:00 PM"),
		"two-digit years":        withTimes("02.01.24 00:30", "13.01.24 13:30"),
		"month names":            withTimes("2-Jan-24 00:30", `"Saturday, January 13th, 2024 13:30"`),
		"Excel serials":          withTimes("45293.02083", "45304.5625"),
		"Unix time":              withTimes("1704155400", "1705152600000"),
		"compact dates":          withTimes("202401020030", "20240113T133000Z"),
		"epoch numbers":          withTimes("e946753", "e947307"),
		"date and time apart":    edited("time", "date,time", " ", ","),
		"start and end":          edited("time", "from,to", "00:30", "00:30,2024-01-02 01:00", "13:30", "13:30,2024-01-13 14:00"),
		"named as the end":       edited("time", "interval end", "00:30", "01:00", "13:30", "14:00"),
	}
	var examples []example
	for name, file := range forms {
		examples = append(examples, example{name: name, params: regional, file: file, want: sampleReadings})
	}
	checkExamples(t, examples)
}

func TestAnAmbiguousFormNamesTheFlagThatSettlesIt(t *testing.T) {
	users := save(t, "users.csv", "Customer;Region\n007;Zürich\nB;Nord\nb;Nord\n")
	for _, e := range []example{
		{name: "code page", file: encoded(charmap.Windows1252, sample), opts: Options{Encoding: "cp1252"}, fault: `line 3|"Z\xfcrich"|--encoding`},
		{name: "two sheets", file: sampleWorkbook(secondSheet("id", "time")), opts: Options{Sheet: "sheet1"}, fault: "Sheet1|Other|--sheet"},
		{name: "odd delimiter", file: edited(",", "~"), opts: Options{Delimiter: "~"}, fault: "--delimiter"},
		{name: "data above the header", file: "x,Nord,2024-01-01 00:00,1\n" + sample, opts: Options{HeaderRow: 2}, fault: "line 1|--header-row 2"},
		{name: "two values", file: edited("kWh", "kWh,Export kWh", "5\n", "5,0\n", "4\n", "4,0\n"), opts: Options{ValueColumn: "kwh"}, fault: "Export kWh|--value-column"},
		{name: "unknown ID", file: edited("id,", "who,"), opts: Options{IDColumns: []string{"WHO"}}, fault: `"who"|--id-column`},
		{name: "unknown time", file: edited("time", "quand"), opts: Options{TimeColumns: []string{"quand"}}, fault: "--time-column"},
		{name: "unknown type", file: edited("region", "area"), opts: Options{TypeColumns: []string{"region=area"}}, fault: `"region"|--type-column`},
		{name: "types apart", file: edited("region,", "", "Nord,", "", "Zürich,", ""), opts: Options{Users: users}, fault: "--users"},
		{name: "short ISO date", file: withTimes("24-01-02 00:30", "24-01-13 13:30"), opts: Options{DateOrder: "ymd"}, fault: "--date-order"},
		{name: "more decimals", file: edited("0.054", "0.0535"), opts: Options{Round: true}, fault: `line 3|"0.0535"|--round`},
		{name: "drifting clock", file: withTimes("2024-01-02 00:29:58", "2024-01-13 13:31"), opts: Options{Align: "nearest"}, fault: "line 2|13:31|--align nearest"},
		{name: "late in the epoch", file: withTimes("2024-01-02 00:59", "2024-01-13 13:31"), opts: Options{Align: "within"}, fault: "--align within"},
		{name: "abbreviation", file: withTimes("2024-01-02 01:30 CET", "2024-01-13 14:30 CET"), opts: Options{Timezone: "Europe/Paris"}, fault: "CET|--timezone"},
		{name: "ten digits", file: withTimes("1704155400", "1705152600") + "c,Nord,2024010100,\n", opts: Options{TimeFormat: "unix"}, fault: "--time-format"},
		{name: "bare epoch numbers", file: withTimes("946753", "947307"), opts: Options{TimeFormat: "epoch"}, fault: "--time-format epoch"},
	} {
		checkExamples(t, []example{
			{name: e.name, params: regional, file: e.file, fault: e.fault},
			{name: e.name + " settled", params: regional, file: e.file, opts: e.opts, want: sampleReadings},
		})
	}
}

func TestColumnsAreDecidedAsAWhole(t *testing.T) {
	const dates = "id,day,value\na,01/02/2024,1\n"
	const marks = "id;day;value\na;2024-01-01;1.234\n"
	// The evidence comes after more rows than the reader buffers.
	filler := strings.Repeat("a,01/02/2024,1\n", 20_000)
	checkExamples(t, []example{
		{name: "both orders fit", params: daily, file: dates, fault: "line 2|01/02/2024|--date-order"},
		{name: "order given", params: daily, file: dates, opts: Options{DateOrder: "mdy"}, want: "24-01-02 00:00 a 1000"},
		{name: "last row decides", params: daily, file: dates + filler + "a,01/13/2024,2\n", want: "24-01-02 00:00 a 1000\n24-01-13 00:00 a 2000"},
		{name: "mixed orders", params: daily, file: dates + "a,13/01/2024,1\na,01/14/2024,1\n", opts: Options{SkipBad: save(t, "bad", "")}, fault: "line 4|line 3|--date-order"},
		{name: "both marks fit", params: daily, file: marks, fault: "line 2|1.234|--decimal-mark"},
		{name: "mark given", params: daily, file: marks, opts: Options{DecimalMark: "comma"}, want: "24-01-01 00:00 a 1234000"},
		{name: "later comma", params: daily, file: marks + "b;2024-01-01;2,5\n", want: "24-01-01 00:00 a 1234000\n24-01-01 00:00 b 2500"},
		{name: "later point", params: daily, file: marks + "b;2024-01-01;0.250\n", want: "24-01-01 00:00 a 1234\n24-01-01 00:00 b 250"},
		{name: "point between commas", params: daily, file: "id,day,value\na,2024-01-01,1.234\n", want: "24-01-01 00:00 a 1234"},
		{name: "comma between commas", params: daily, file: "id,day,value\na,2024-01-01,\"1,234\"\n", fault: "--decimal-mark"},
		{name: "mixed marks", params: daily, file: marks + "b;2024-01-01;2,5\nc;2024-01-01;2.5\n", opts: Options{SkipBad: save(t, "bad", "")}, fault: "line 4|line 3|--decimal-mark"},
	})
}

func TestABadRowIsNamed(t *testing.T) {
	var examples []example
	for row, fault := range map[string]string{
		"c,Nord,2024-01-13 13:30,-1":           `"-1"|negative`,
		"c,Nord,2024-01-13 13:30,-0.0004":      "negative",
		"c,Nord,2024-01-13 13:30,4294967.296":  "4294967.295 kWh|--max-value",
		"c,Nord,2024-01-13 13:30,1e30":         "--max-value",
		"c,Nord,2024-01-13 13:30,12 kWh":       `"12 kWh"|not a number`,
		"c,Nord,2024-01-13 13:30,1,5":          "5 fields|quotes",
		"c,Nord,2024-01-13 13:30,1,":           "5 fields",
		"c,Nord,2024-01-13 13:30":              "3 of the header's 4",
		"c,Nord,2024-02-30 13:30,1":            "2024-02-30|exists",
		"c,Nord,1969-12-31 13:30,1":            "1970",
		"c,Nord,2024-01-13 24:00,1":            "--stamp end",
		"c,Nord,,1":                            "blank",
		"c,Nord,soon,lots":                     `"soon"`,
		",Nord,2024-01-13 13:30,1":             "ID is empty",
		"c,,2024-01-13 13:30,1":                `"region" is blank`,
		"1.23457E+12,Nord,2024-01-13 13:30,1":  "lost digits",
		"c\x1b[2J,Nord,2024-01-13 13:30,1":     `\x1b|control character`,
		"c,\"Nord,2024-01-13 13:30,1":          "never closed",
		"c,\"No\"rd,2024-01-13 13:30,1":        "close the quote",
		"c,Nord,e1099511627775,1":              "9999",
		strings.Repeat("c", 257) + ",Nord,1,1": "shorten",
	} {
		// The row comes first, where a row of units could be.
		examples = append(examples, example{name: row, params: regional, file: edited("kWh\n", "kWh\n"+row+"\n"), fault: "in.csv, line 2|" + fault})
	}
	checkExamples(t, append(examples,
		example{name: "empty", params: regional, fault: "empty"},
		example{name: "header only", params: regional, file: "id,region,time,kWh\n", fault: "no rows"},
		example{name: "no header", params: halfHourly, file: "a,2024-01-01 00:00,1\n", fault: "add a header"},
		example{name: "a name twice", params: regional, file: edited("id,", "region,"), fault: `2 columns are named "region"`},
		example{name: "dates for half-hours", params: halfHourly, file: "id,day,kwh\na,2024-01-01,1\n", fault: "without a time of day"},
	))
}
