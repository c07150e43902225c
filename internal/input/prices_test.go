package input

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tap-board/tap/protocol"
)

// renderPrices writes each run of equal prices as its start, length and price.
func renderPrices(calendar protocol.Calendar, prices []Price) string {
	var runs []string
	for len(prices) > 0 {
		n := 1
		for n < len(prices) && prices[n].Epoch == prices[n-1].Epoch+1 && prices[n].Price.Equal(prices[0].Price) {
			n++
		}
		runs = append(runs, fmt.Sprintf("%s %d×%s%s", utc(calendar, prices[0].Epoch), n, prices[0].Price, prices[0].Band))
		prices = prices[n:]
	}
	return strings.Join(runs, ", ")
}

func TestPrices(t *testing.T) {
	const hours = "time;price\n2024-01-01 01:00;-1,5\n2024-01-01 00:00;11,760000000000002\n"
	const bands = "time,band\n2024-01-01 00:00,high\n2024-01-01 00:30,Low\n"
	const autumn = "from,to,price\n2023-10-29 01:00,2023-10-29 01:30,1\n2023-10-29 01:30,2023-10-29 01:00,2\n"
	for _, e := range []example{
		{name: "coarser than epochs", file: hours, want: "24-01-01 00:00 2×11.76, 24-01-01 01:00 2×-1.5"},
		{name: "stamped at the end", file: hours, opts: Options{Stamp: "end"}, want: "23-12-31 23:00 2×11.76, 24-01-01 00:00 2×-1.5"},
		{name: "days of two lengths", file: "date,price\n2023-03-25,1\n2023-03-26,2\n", want: "23-03-25 00:00 48×1, 23-03-26 00:00 46×2"},
		{name: "months", file: "date,price\n2024-01-01,1\n2024-02-01,2\n", want: "24-01-01 00:00 1488×1, 24-02-01 00:00 1392×2"},
		{name: "last days", file: "from,to,price\n2024-01-01,2024-01-02,1\n2024-01-03,2024-01-03,2\n", want: "24-01-01 00:00 96×1, 24-01-03 00:00 48×2"},
		{name: "days after", file: "from,to,price\n2024-01-01,2024-01-03,1\n2024-01-03,2024-01-04,2\n", want: "24-01-01 00:00 96×1, 24-01-03 00:00 48×2"},
		{name: "a date and two times", file: "date,start,end,price\n2024-01-01,07:00,07:59,1\n2024-01-01,23:00,01:00,2\n", want: "24-01-01 07:00 2×1, 24-01-01 23:00 4×2"},
		{name: "one row", file: "time,price\n2024-01-01 00:00,(３)\n", want: "24-01-01 00:00 1×-3"},
		{name: "epoch numbers", file: "epoch,price\n48,1\n50,2\n", want: "70-01-02 00:00 1×1, 70-01-02 01:00 1×2"},
		{name: "bands", file: bands, opts: Options{Bands: []string{"High=67.20", "low=-3"}}, want: "24-01-01 00:00 1×67.2high, 24-01-01 00:30 1×-3Low"},
		{name: "bands without prices", file: bands, fault: `line 2|--band NAME=PRICE|"Low", "high"`},
		{name: "a repeated hour", file: autumn + "2023-10-29 01:00,2023-10-29 02:00,3\n2023-10-29 02:00,2023-10-29 02:30,3\n", want: "23-10-29 00:00 1×1, 23-10-29 00:30 1×2, 23-10-29 01:00 3×3"},
		{name: "a repeated hour once", file: "time,price\n2023-10-29 00:30,1\n2023-10-29 01:00,1\n", fault: "line 3|2023-10-29 01:00 is ambiguous"},
		{name: "the same row twice", file: hours + "2024-01-01 01:00;-1,50\n", want: "24-01-01 00:00 2×11.76, 24-01-01 01:00 2×-1.5"},
		{name: "two prices", file: hours + "2024-01-01 01:00;2\n", fault: "line 4|-1.5 on line 2"},
		{name: "finer than epochs", file: hours + "2024-01-01 00:15;2\n", fault: "part of an epoch"},
		{name: "only a total", file: "time,price\nTotal,1\n", fault: "no row has a time"},
		{name: "backwards", file: "from,to,price\n2024-01-02 00:00,2024-01-01 00:00,1\n", fault: "not after its start"},
		{name: "for ever", file: "from,to,price\n2024-01-01,9000-01-01,1\n", fault: "more than 1048576 epochs"},
	} {
		t.Run(e.name, func(t *testing.T) {
			table, err := Prices(t.Context(), london.Calendar, e.opts, text(e.file))
			e.check(t, func() string { return renderPrices(london.Calendar, table.Prices) }, err)
		})
	}
}

func TestPriceGapsAreNamed(t *testing.T) {
	table := must(Prices(t.Context(), hourly.Calendar, Options{}, text("time,price\ne1,1\ne2,NA\ne3,1\ne7,1\n")))
	wantText(t, fmt.Sprint(table.Gaps, table.Warnings), "[{e2 e2} {e4 e6}]|no price for 1970-01-01T02:00Z, 1970-01-01T04:00Z to 1970-01-01T06:00Z")
}

func TestPropose(t *testing.T) {
	for _, e := range []example{
		{file: sample + "c,Nord,2024-01-13 14:00,1\n", want: "30m0s 3 1234.5 kWh [{{region false} 2}] 0"},
		{file: "day,value\n2024-01-01,18.530999999999995\n2024-01-02,45.123001\n", opts: Options{Timezone: "Asia/Tokyo"}, want: "24h0m0s 3 45.123001  [] 0"},
		{file: "time,value\n2024-01-01 08:00,0.00000001\n2024-01-01 16:00,1.001\n", opts: Options{Timezone: "Asia/Kolkata"}, want: "8h0m0s 8 1.001  [] 0"},
		{file: "time,value\n2024-01-01 12:00,0.3333333333333333\n", want: "1h0m0s 6 0.3333333333333333  [] 1"},
		{file: "id,lane,time\na,1,2024-01-01 08:00:07\na,1,2024-01-01 08:03:00\n", opts: Options{Aggregate: "count"}, want: "1h0m0s 0 1  [{{lane true} 1}] 0"},
		{file: "day,value\n2024-01-01,0.1980\n", want: "24h0m0s 4 0.198  [] 0"},
		{file: "time,value\n2024-01-01 12:00,\n", fault: "no value"},
	} {
		p, err := Propose(t.Context(), e.opts, text(e.file))
		e.check(t, func() string {
			return fmt.Sprintf("%v %d %v %s %v %d", p.Epoch, p.Decimals, p.Largest, p.Unit, p.Types, len(p.Warnings))
		}, err)
	}
}

func TestParseValue(t *testing.T) {
	for typed, want := range map[string]string{
		" 1.234 ": "1234 <nil>", "1,5": "1500 <nil>", "1,234.5": "1234500 <nil>", "-0": "0 <nil>", "18.530999999999995": "18531 <nil>",
		"1,234": "comma", "0.0005": "round it", "-1": "negative", "1e10": "largest", "": "not a number", "NA": "not a number",
	} {
		steps, err := ParseValue(typed, hourly)
		wantText(t, fmt.Sprint(steps, err), want)
	}
}

func TestParseSpan(t *testing.T) {
	for typed, want := range map[string]string{
		"e17": "70-01-01 08:30 +0", "2013-01": "13-01-01 00:00 +1487", "2023-10-29": "23-10-28 23:00 +49", "2023-03-26": "23-03-26 00:00 +45",
		"2023-07-01T12:10": "23-07-01 11:00 +0", "2023-07-01T12:00Z": "23-07-01 12:00 +0", "1970-01-01": "70-01-01 00:00 +45",
		"2023-10-29T01:00": "twice|2023-10-29T01:00:00+01:00", "2023-03-26T01:30": "never", "17": "e17", "01/02/2024": "year",
		"2023-13": "not a date", "1969-06-01": "1970", "e999999999999": "9999", "": "not a date",
	} {
		first, last, err := ParseSpan(typed, london.Calendar)
		if err != nil {
			wantText(t, err.Error(), want)
		} else if got := fmt.Sprintf("%s +%d", utc(london.Calendar, first), last-first); got != want {
			t.Errorf("%s gave %s, want %s", typed, got, want)
		}
	}
	// The clocks of São Paulo skipped the midnight of this day.
	calendar := testParams(24*time.Hour, "America/Sao_Paulo").Calendar
	if first, last, err := ParseSpan("2018-11-04", calendar); err != nil || first != last || calendar.Label(first) != "2018-11-04" {
		t.Errorf("got %v to %v, %v", first, last, err)
	}
}
