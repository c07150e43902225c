package input

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestShapes(t *testing.T) {
	const events = "vehicle,gantry,time,kWh\nv1,g1,2024-01-01 08:05:10,0.0004\nv1,g2,2024-01-01 08:20,1\nv1,g1,2024-01-01 08:59:59,0.0003\nv1,g1,2024-01-01 08:59:59,0.0003\n"
	const oneMeter = "time,kWh\n2024-01-01 09:00,2\n"
	both, zoned := []string{"vehicle", "gantry"}, testParams(time.Hour, "UTC", "zone:int")
	users := save(t, "users.csv", "id,zone\na,07\n")
	checkExamples(t, []example{
		{name: "events counted", params: hourly, file: events, opts: Options{IDColumns: both, Aggregate: "count"}, want: "24-01-01 08:00 v1/g1 3000\n24-01-01 08:00 v1/g2 1000"},
		{name: "parts are summed before rounding", params: hourly, file: events, opts: Options{IDColumns: both, Aggregate: "sum"}, want: "24-01-01 08:00 v1/g1 1\n24-01-01 08:00 v1/g2 1000"},
		{name: "a sum with more decimals", params: hourly, file: events + "v1,g2,2024-01-01 08:21,0.0005\n", opts: Options{Aggregate: "sum"}, fault: `total for "v1"|--round`},
		{name: "a sum too large", params: hourly, file: "id,time,kWh\na,e1,4000000\na,e1,4000000\n", opts: Options{Aggregate: "sum"}, fault: "total|--max-value"},
		{name: "events need the flag", params: hourly, file: events, fault: "--aggregate"},
		{name: "equal values at two times", params: hourly, file: "id,time,kWh\na,2024-01-01 08:00,1\na,2024-01-01 08:30,1\n", opts: Options{Align: "within"}, fault: "conflict|--aggregate sum"},
		{name: "finer readings stamped at the end", params: hourly, file: "id,time,kWh\na,2024-01-01 08:30,1\na,2024-01-01 09:00,2\na,2024-01-01 09:30,4\n",
			opts: Options{Aggregate: "sum", Stamp: "end"}, want: "24-01-01 08:00 a 3000\n24-01-01 09:00 a 4000"},
		{name: "the end of two edges", params: hourly, file: "id,start,end,kWh\na,2024-01-01 08:00,2024-01-01 09:00,1\n", opts: Options{Stamp: "end"}, want: "24-01-01 08:00 a 1000"},
		{name: "a date and an end time", params: hourly, file: "id,date,end time,kWh\na,2024-01-01,24:00,1\n", want: "24-01-01 23:00 a 1000"},
		{name: "separator inside a part", params: hourly, file: "vehicle,gantry,time\na/b,c,e1\n", opts: Options{IDColumns: both, Aggregate: "count"}, fault: "--id-separator"},
		{name: "one meter", params: zoned, file: oneMeter, opts: Options{ID: " 01 ", TypeValues: []string{"zone=+3"}}, want: "24-01-01 09:00 01 3 2000"},
		{name: "one meter needs an ID", params: hourly, file: oneMeter, fault: "--id for"},
		{name: "one ID for two meters", params: hourly, file: "meter,time,kWh\na,e1,1\nb,e2,1\n", opts: Options{ID: "x"}, fault: `"a" and "b"|drop --id`},
		{name: "a row's ID is nobody's", params: hourly, file: "event_id,time,kWh\n1,e1,1\n", fault: "no ID column"},
		{name: "the list names its IDs differently", params: zoned, file: "who,time,kWh\na,e1,1\n", opts: Options{Users: users, IDColumns: []string{"who"}}, want: "70-01-01 01:00 a 7 1000"},
		{name: "unlisted user", params: zoned, file: "id,time,kWh\nb,e1,1\n", opts: Options{Users: users}, fault: `line 2|"b" is not in|--users`},
		{name: "list and row disagree", params: zoned, file: "id,zone,time,kWh\na,8,e1,1\n", opts: Options{Users: users}, fault: `"8" and "7"`},
		{name: "two groups in one epoch", params: zoned, file: "id,zone,time,kWh\na,1,e1,1\na,2,e1,1\n", fault: `["1"] (line 2) and ["2"] (line 3)`},
		{name: "no such type", params: hourly, file: oneMeter, opts: Options{TypeValues: []string{"zone=3"}}, fault: `no type "zone"`},
		{name: "a date is the log's own day", params: testParams(24*time.Hour, "America/New_York"), file: "id,day,kWh\na,2024-01-02,1\n", opts: Options{Timezone: "UTC"}, want: "24-01-02 05:00 a 1000"},
		{name: "an end date", params: daily, file: "id,end date,kWh\na,2024-01-02,1\n", fault: "--stamp start|--stamp end"},
		{name: "UTC in the header", params: london, file: "id,time (UTC),kWh\na,2024-07-01 12:00,1\n", want: "24-07-01 12:00 a 1000"},
	})
}

// londonDay returns a day's half-hours as the clock showed them, each with its
// number as the value, and the readings that they stand for.
func londonDay(date string, shift time.Duration) (rows []string, want string) {
	start := must(time.ParseInLocation(time.DateOnly, date, london.Calendar.Location()))
	var readings []string
	for at := start; at.Day() == start.Day(); at = at.Add(30 * time.Minute) {
		rows = append(rows, fmt.Sprintf("a,%s,%d\n", at.Add(shift).Format("2006-01-02 15:04"), len(rows)+1))
		readings = append(readings, fmt.Sprintf("%s a %d000", at.UTC().Format("06-01-02 15:04"), len(rows)))
	}
	return rows, strings.Join(readings, "\n")
}

func csvOf(rows ...[]string) string {
	return "id,time,kWh\n" + strings.Join(slices.Concat(rows...), "")
}

func TestClockChanges(t *testing.T) {
	short, shortWant := londonDay("2023-03-26", 0)
	long, longWant := londonDay("2023-10-29", 0)
	if len(short) != 46 || len(long) != 50 {
		t.Fatalf("the days have %d and %d half-hours", len(short), len(long))
	}
	shortEnds, _ := londonDay("2023-03-26", 30*time.Minute)
	longEnds, _ := londonDay("2023-10-29", 30*time.Minute)
	newestFirst := slices.Clone(long)
	slices.Reverse(newestFirst)
	blankOther := strings.Split(strings.NewReplacer("a,", "b,", "\n", "\n|").Replace(strings.Join(long, "")), "|")[:50]
	var interleaved []string
	for i, row := range blankOther {
		blankOther[i] = row[:strings.LastIndex(row, ",")] + ",\n"
		interleaved = append(interleaved, blankOther[i], long[i])
	}
	const ambiguous = "2023-10-29 01:00 is ambiguous|--repeated-hour"
	checkExamples(t, []example{
		{name: "46", params: london, file: csvOf(short), want: shortWant},
		{name: "50", params: london, file: csvOf(long), want: longWant},
		{name: "46 at the end", params: london, file: csvOf(shortEnds), opts: Options{Stamp: "end"}, want: shortWant},
		{name: "50 at the end", params: london, file: csvOf(longEnds), opts: Options{Stamp: "end"}, want: longWant},
		{name: "newest first", params: london, file: csvOf(newestFirst), want: longWant},
		{name: "meter by meter", params: london, file: csvOf(blankOther, long), want: longWant},
		{name: "time by time", params: london, file: csvOf(interleaved), want: longWant},
		{name: "blanks show the order", params: london, file: csvOf([]string{"a,2023-10-29 01:30,\n"}, long[4:5], long[6:7]), want: "23-10-29 01:00 a 5000\n23-10-29 02:00 a 7000"},
		{name: "sorted as text", params: london, file: csvOf(slices.Sorted(slices.Values(long))), fault: ambiguous},
		{name: "in no order", params: london, file: csvOf(long[30:], long[:30]), fault: ambiguous},
		{name: "only once", params: london, file: csvOf(long[:4], long[6:]), fault: "line 4|" + ambiguous},
		{name: "only once, settled", params: london, file: csvOf(long[2:3]), opts: Options{RepeatedHour: "second"}, want: "23-10-29 01:00 a 3000"},
		{name: "abbreviations", params: london, file: "id,time,kWh\na,2023-10-29 01:00 GMT,2\na,2023-10-29 01:00 BST,1\n", want: "23-10-29 00:00 a 1000\n23-10-29 01:00 a 2000"},
		{name: "summed into the day", params: testParams(24*time.Hour, "Europe/London"), file: csvOf(slices.Sorted(slices.Values(long))), opts: Options{Aggregate: "sum"}, want: "23-10-28 23:00 a 1275000"},
		{name: "never occurred", params: london, file: "id,time,kWh\na,2023-03-26 01:00,1\n", fault: "never occurred|Europe/London|--timezone"},
	})
}

// dayRow writes a date with values from 1 up to filled, under columns that name gives.
func dayRow(date string, columns, filled int, name func(i int) string) string {
	header, row := "id,date", "a,"+date
	for i := range columns {
		header, row = header+","+name(i), row+","
		if i < filled {
			row += fmt.Sprint(i + 1)
		}
	}
	return header + "\n" + row + "\n"
}

func TestOneRowADay(t *testing.T) {
	clock := func(i int) string { return fmt.Sprintf("%d:%02d", i/2, i%2*30) }
	numbered := func(i int) string { return fmt.Sprint("hh_", i) }
	_, summer := londonDay("2023-07-01", 0)
	_, short := londonDay("2023-03-26", 0)
	_, long := londonDay("2023-10-29", 0)
	examples := []example{
		{name: "46 of 48", file: dayRow("2023-03-26", 48, 46, numbered), want: short},
		{name: "50 of 50", file: dayRow("2023-10-29", 50, 50, numbered), want: long},
		{name: "48 of 50", file: dayRow("2023-07-01", 50, 48, numbered), want: summer},
		{name: "48 on a day of 46", file: dayRow("2023-03-26", 48, 48, numbered), fault: "hh_46|46 intervals|--timezone"},
		{name: "48 on a day of 50", file: dayRow("2023-10-29", 48, 48, numbered), fault: "50 intervals|--timezone"},
		{name: "a repeated hour once", file: dayRow("2023-10-29", 48, 48, clock), fault: "ambiguous"},
	}
	for style, name := range map[string]func(int) string{
		"starts":         clock,
		"ends":           func(i int) string { return clock(i + 1) },
		"ends with 0:00": func(i int) string { return clock((i + 1) % 48) },
		"ranges":         func(i int) string { return clock(i) + " - " + clock(i+1) },
		"from 0":         numbered,
		"from 1":         func(i int) string { return fmt.Sprint(i + 1) },
	} {
		examples = append(examples, example{name: style, file: dayRow("2023-07-01", 48, 48, name), want: summer})
	}
	for i := range examples {
		examples[i].params = london
	}
	checkExamples(t, examples)
}
