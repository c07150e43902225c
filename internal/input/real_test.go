package input

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tap-board/tap/protocol"
)

func realFile(t *testing.T, name string) string {
	t.Helper()
	dir := os.Getenv("TAP_TEST_DATA")
	if dir == "" {
		t.Skip("TAP_TEST_DATA is not set")
	}
	return filepath.Join(dir, name)
}

func TestLondon(t *testing.T) {
	path := realFile(t, "london/readings.csv")
	params := testParams(24*time.Hour, "UTC", "stdorToU", "Acorn_grouped")
	params.MinGroup = 10
	readings := load(t, params, Options{}, Path(path))
	if s := readings.Summary(); s.Readings != 63625 || s.Epochs != 768 || s.Missing != 2 || s.Withheld != 2004 || s.Users != 100 {
		t.Errorf("got %+v", s)
	}
	sizes, sums := map[string]uint64{}, map[string]uint64{}
	for r, err := range readings.All() {
		must(0, err)
		group := fmt.Sprint(r.Epoch, r.Types)
		sizes[group], sums[group] = sizes[group]+1, sums[group]+r.Value
	}
	var released uint64
	for group, size := range sizes {
		if size >= params.MinGroup {
			released += sums[group]
		}
	}
	if released != 657870868 {
		t.Errorf("the released readings add up to %d", released)
	}

	untyped := regexp.MustCompile(`(?m)^([^,]*),[^,]*,[^,]*`).ReplaceAllString(string(must(os.ReadFile(path))), "$1")
	joined := load(t, params, Options{Users: realFile(t, "london/households.csv")}, text(untyped))
	if render(params, joined) != render(params, readings) {
		t.Error("the household table gives other readings")
	}
	if p := must(Propose(t.Context(), Options{}, Path(path))); p.Epoch != 24*time.Hour || p.Decimals != 3 || len(p.Types) != 2 {
		t.Errorf("proposed %+v", p)
	}
}

func TestLondonBands(t *testing.T) {
	opts := Options{Bands: []string{"High=67.20", "Normal=11.76", "Low=3.99"}}
	table := must(Prices(t.Context(), halfHourly.Calendar, opts, Path(realFile(t, "london/tariff_bands.xlsx"))))
	if len(table.Prices) != 365*48 || table.Gaps != nil {
		t.Errorf("got %d prices and the gaps %v", len(table.Prices), table.Gaps)
	}
	wantText(t, renderPrices(halfHourly.Calendar, table.Prices), "13-01-01 00:00 |×11.76Normal|×67.2High|×3.99Low")
}

func TestSydney(t *testing.T) {
	opts := Options{ValueColumn: "GENERAL_SUPPLY_KWH"}
	if s := load(t, halfHourly, opts, Path(realFile(t, "sydney/april.csv"))).Summary(); s.Readings != 50399 || s.Epochs != 1008 || s.Total != "9917.268" {
		t.Errorf("got %+v", s)
	}
	_, err := Load(t.Context(), halfHourly, opts, Path(realFile(t, "sydney/clock_change.csv")))
	wantFault(t, err, `80 of the 98|"10006414" at 2013-10-06T01:00Z`)
}

func TestAgile(t *testing.T) {
	params := testParams(30*time.Minute, "Europe/London")
	params.Decimals = 4
	opts := Options{PriceColumn: "Agile Import price (p/kWh)"}
	prices := map[protocol.Epoch]decimal.Decimal{}
	for _, p := range must(Prices(t.Context(), params.Calendar, opts, Path(realFile(t, "agile/prices.csv")))).Prices {
		prices[p.Epoch] = p.Price
	}
	meter := must(Own(t.Context(), params, []string{"home"}, Options{}, Path(realFile(t, "agile/meter.csv"))))
	defer meter.Close()
	for month, want := range map[string]string{"2023-03": "1486 213.085 6197.79517", "2023-07": "1488 156.053 3123.50812"} {
		first, last, err := ParseSpan(month, params.Calendar)
		var usage, pence decimal.Decimal
		count := 0
		for r, err := range meter.All() {
			must(0, err)
			if value := decimal.New(int64(r.Value), -4); r.Epoch >= first && r.Epoch <= last {
				count, usage, pence = count+1, usage.Add(value), pence.Add(value.Mul(prices[r.Epoch]))
			}
		}
		if got := fmt.Sprint(count, usage, pence); err != nil || got != want {
			t.Errorf("%s gave %s, %v", month, got, err)
		}
	}
	_, err := Prices(t.Context(), params.Calendar, opts, Path(realFile(t, "agile/prices_october.csv")))
	wantFault(t, err, "line 1348|2023-10-29 01:00 is ambiguous")
}
