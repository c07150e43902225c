package tariff

import (
	"encoding/csv"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tap-board/tap/protocol"
)

// Each range holds a change of London's clocks, a weekend and the end of a month.
var clockChanges = []string{"2023-03-24", "2023-10-26"}

func withTotal(total, price string) []byte {
	return document(`"totals":{"t":` + total + `},"charges":[{"name":"Energy","price":` + price + `}]`)
}

const followTotal = `{"rule":"linear","total":"t","base":0,"slope":1}`

func TestPricesMatchPlainCalculation(t *testing.T) {
	kathmandu := must(time.LoadLocation("Asia/Kathmandu"))
	north, south := firstTypeIs("north"), firstTypeIs("south")
	tests := map[string]struct {
		text  []byte
		price func(*world, Reading) *big.Rat
	}{
		"flat": {priced(`0.2862`), func(*world, Reading) *big.Rat { return rat("0.2862") }},
		"time of use": {priced(`{"rule":"bands","bands":[
			{"name":"holiday","dates":["2023-03-28","2023-10-31"],"price":0},
			{"name":"change","hours":"01:00-02:00","price":-7},
			{"name":"peak","days":"mon-fri","months":"nov-mar","hours":["07:30-09:00","16:00-24:00"],"price":0.5},
			{"name":"night","days":["sat-mon"],"hours":"23:00-06:30","price":0.07},
			{"name":"rest","price":0.25}]}`),
			func(w *world, r Reading) *big.Rat {
				at := w.at(r.Epoch)
				clock, day, weekend := at.Format("15:04"), at.Format("Jan 2"), at.Weekday() == time.Saturday || at.Weekday() == time.Sunday
				switch {
				case day == "Mar 28" || day == "Oct 31":
					return rat("0")
				case at.Hour() == 1:
					return rat("-7")
				case !weekend && (at.Month() == time.March || at.Month() == time.November) && (clock >= "16:00" || (clock >= "07:30" && clock < "09:00")):
					return rat("0.5")
				case (weekend || at.Weekday() == time.Monday) && (clock >= "23:00" || clock < "06:30"):
					return rat("0.07")
				}
				return rat("0.25")
			}},
		"another zone": {document(`"timezone":"Asia/Kathmandu","charges":[{"name":"E","price":{"rule":"bands","bands":[
			{"name":"a","days":"sun","hours":"00:00-12:00","price":3},{"name":"b","price":1}]}}]`),
			func(w *world, r Reading) *big.Rat {
				if at := w.at(r.Epoch).In(kathmandu); at.Weekday() == time.Sunday && at.Hour() < 12 {
					return rat("3")
				}
				return rat("1")
			}},
		"by type": {document(`"charges":[{"name":"A","where":{"region":["south"," north "],"size":{"from":1,"to":3}},"price":2},
			{"name":"B","reward":{"rule":"bands","bands":[{"name":"x","where":{"size":0},"price":0.3},{"name":"y","price":0.01}]}}]`),
			func(_ *world, r Reading) *big.Rat {
				return rat(map[string]string{"id0": "-0.3", "id1": "1.99", "id2": "-0.01"}[r.ID])
			}},
		"system tiers": {priced(`{"rule":"tiers","total":"all","tiers":[{"name":"a","up_to":30,"price":0.1},{"name":"b","up_to":38.5,"price":0.2},{"name":"c","price":0.7}]}`),
			func(w *world, r Reading) *big.Rat {
				return stepped(w.sum(r.Epoch, everyone), "0.1", "30", "0.2", "38.5", "0.7")
			}},
		"regional linear": {priced(`{"rule":"linear","total":"mine","base":-0.05,"slope":0.013,"min":0.04,"max":0.15}`),
			func(w *world, r Reading) *big.Rat {
				return clamp(add(rat("-0.05"), mul(rat("0.013"), w.sum(r.Epoch, firstTypeIs(r.Types[0])))), "0.04", "0.15")
			}},
		"difference": {withTotal(`{"where":{"region":"north"},"minus":{"where":{"region":"south"}}}`, followTotal),
			func(w *world, r Reading) *big.Rat { return sub(w.sum(r.Epoch, north), w.sum(r.Epoch, south)) }},
		"difference since midnight": {withTotal(`{"where":{"region":"north"},"minus":{"where":{"region":"south"}},"over":"day so far"}`, followTotal),
			func(w *world, r Reading) *big.Rat {
				return sub(w.sumAlike(r.Epoch, r.Epoch, time.DateOnly, north), w.sumAlike(r.Epoch, r.Epoch, time.DateOnly, south))
			}},
		"month so far": {withTotal(`{"over":"month so far"}`, followTotal),
			func(w *world, r Reading) *big.Rat { return w.sumAlike(r.Epoch, r.Epoch, "Jan", everyone) }},
		"share of an epoch": {priced(`{"rule":"share","total":"mine","rate":0.1,"cap":1.1}`),
			func(w *world, r Reading) *big.Rat {
				return shared(w.sum(r.Epoch, firstTypeIs(r.Types[0])), "0.1", "1.1")
			}},
		"share of a day": {withTotal(`{"over":"day"}`, `{"rule":"share","total":"t","rate":0.1,"cap":164}`),
			func(w *world, r Reading) *big.Rat {
				return shared(w.sumAlike(r.Epoch, w.span.To, time.DateOnly, everyone), "0.1", "164")
			}},
	}
	for _, first := range clockChanges {
		w := gridWorld(first, 9, 0, 1, 2)
		for name, test := range tests {
			t.Run(name+" from "+first, func(t *testing.T) {
				checkBill(t, w.bill(test.text), w.cost(func(r Reading) *big.Rat { return test.price(w, r) }))
			})
		}
	}
}

func TestFeesAndTaxes(t *testing.T) {
	text := document(`"decimals":3,"charges":[{"name":"Energy","price":0.3},{"name":"Meter","per":"day","per_id":true,"price":0.4735},
		{"name":"Account","per":"month","price":2}],"taxes":[{"name":"VAT","percent":17.5},{"name":"Levy","percent":1,"on":"Energy"}]`)
	for _, first := range clockChanges {
		w := gridWorld(first, 9, 0, 1)
		w.ids = append(w.ids, "silent meter")
		energy := w.cost(func(Reading) *big.Rat { return rat("0.3") })
		net := add(energy, add(mul(rat("27"), rat("0.4735")), rat("2")))
		bill := w.bill(text)
		checkBill(t, bill, add(mul(net, rat("1.175")), mul(energy, rat("0.01"))))
		if len(bill.Days) != 9 || len(bill.IDs) != 3 || len(bill.Lines) != 5 || bill.Lines[3].Charge != "VAT" {
			t.Fatalf("got %d days, %d IDs and the lines %v", len(bill.Days), len(bill.IDs), bill.Lines)
		}
		equal(t, "taxed money", bill.Lines[3].Quantity, net.FloatString(9))
	}
}

func TestTaxedSharesStayExact(t *testing.T) {
	w := gridWorld(clockChanges[0], 3, 0, 3)
	bill := w.bill(document(`"totals":{"all":{},"mine":{"same":"region"}},"taxes":[{"name":"T","percent":17.5}],"charges":[
		{"name":"A","price":{"rule":"share","total":"all","rate":1,"cap":7}},{"name":"B","reward":{"rule":"share","total":"mine","rate":0.1,"cap":1}},
		{"name":"C","price":{"rule":"share","total":"all","rate":1,"cap":0.003}}]`))
	checkBill(t, bill, mul(rat("1.175"), w.cost(func(r Reading) *big.Rat {
		return sub(shared(w.sum(r.Epoch, everyone), "1", "7.003"), shared(w.sum(r.Epoch, firstTypeIs("north")), "0.1", "1"))
	})))
}

func TestAdjoiningBillsAddUp(t *testing.T) {
	w := gridWorld(clockChanges[1], 9, 0)
	text := document(`"totals":{"t":{"over":"day"}},"charges":[{"name":"E","price":` + followTotal + `},{"name":"S","per":"day","price":1}]`)
	whole := w.bill(text)
	for cut := w.span.From; cut < w.span.To; cut += 47 {
		var sum decimal.Decimal
		for _, part := range []Span{{w.span.From, cut}, {cut + 1, w.span.To}} {
			r := w.request(version(w.params, 0, text))
			r.From, r.To, r.Posted, r.Readings = part.From, part.To, w.span.To, nil
			for _, reading := range w.mine {
				if part.From <= reading.Epoch && reading.Epoch <= part.To {
					r.Readings = append(r.Readings, reading)
				}
			}
			sum = sum.Add(must(w.compute(r)).Amount)
		}
		equal(t, fmt.Sprint("the bills cut at ", cut), sum, whole.Amount.String())
	}
}

func TestLongEpochsPayForEveryDay(t *testing.T) {
	for days, epoch := range map[int]time.Duration{1: 24 * time.Hour, 7: 7 * 24 * time.Hour} {
		// São Paulo's clocks skipped midnight on 4 November 2018.
		w := newWorld(newParams(epoch, "America/Sao_Paulo", 0), "2018-10-25", 28, 0, [][]string{{}}, 0)
		bill := w.bill(document(`"charges":[{"name":"S","per":"day","price":1},{"name":"M","per":"month","price":100}]`))
		checkBill(t, bill, rat("128"))
		if len(bill.Days) != 28/days {
			t.Errorf("epochs of %d days gave %d days", days, len(bill.Days))
		}
	}
}

func TestTables(t *testing.T) {
	for _, first := range clockChanges {
		w := gridWorld(first, 9, 0)
		prices, bands := map[protocol.Epoch]decimal.Decimal{}, map[protocol.Epoch]string{}
		for e := w.span.From; e <= w.span.To; e++ {
			prices[e], bands[e] = decimal.New(int64(e%101)-30, -1), []string{"Low", "High"}[e%2]
		}
		listed := func(r Reading) *big.Rat { return big.NewRat(int64(r.Epoch%101)-30, 10) }
		checkBill(t, w.bill(must(FromPrices(w.params, "p", prices)).Document()), w.cost(listed))

		named := must(WithBands(priced(`{"rule":"table","bands":{"Low":3.99,"High":67.2}}`), w.params, bands))
		checkBill(t, w.bill(named.Document()), w.cost(func(r Reading) *big.Rat { return rat([]string{"3.99", "67.2"}[r.Epoch%2]) }))

		for e := w.span.From; e <= w.span.To; e++ {
			if e%7 == 0 {
				delete(prices, e)
			}
		}
		holed := must(WithPrices(priced(`{"rule":"table","scale":0.01,"min":-0.01,"max":0.05,"fallback":9}`), w.params, prices))
		checkBill(t, w.bill(holed.Document()), w.cost(func(r Reading) *big.Rat {
			if r.Epoch%7 == 0 {
				return rat("9")
			}
			return clamp(mul(listed(r), rat("0.01")), "-0.01", "0.05")
		}))
	}
}

func example(name string) []byte {
	return must(os.ReadFile(filepath.Join("..", "..", "..", "examples", name, "tariff.json")))
}

func TestSmartGridExample(t *testing.T) {
	w := gridWorld(clockChanges[0], 9, 0, 1)
	usage := w.cost(func(r Reading) *big.Rat {
		network := rat("0.02")
		if at := w.at(r.Epoch); at.Weekday()%6 != 0 && at.Hour() >= 16 && at.Hour() < 20 {
			network = clamp(add(network, mul(rat("0.002"), w.sum(r.Epoch, firstTypeIs(r.Types[0])))), "0", "0.08")
		}
		return add(network, stepped(w.sum(r.Epoch, everyone), "0.11", "25", "0.21", "50", "0.39"))
	})
	checkBill(t, w.bill(example("smart-grid")), mul(add(usage, mul(rat("18"), rat("0.45"))), rat("1.05")))
}

func TestCongestionChargeExample(t *testing.T) {
	params := newParams(time.Hour, "Asia/Singapore", 0, protocol.Attribute{Name: "gantry", Integer: true}, protocol.Attribute{Name: "vehicle"})
	types := [][]string{{"1", "truck"}, {"2", "car"}, {"3", "truck"}, {"4", "car"}, {"1", "car"}}
	w := newWorld(params, "2025-01-03", 4, 12, types, 0, 1, 2)
	checkBill(t, w.bill(example("congestion-charge")), w.cost(func(r Reading) *big.Rat {
		price := rat(map[string]string{"id0": "1.5", "id1": "0", "id2": "0"}[r.ID])
		if at := w.at(r.Epoch); r.ID == "id2" || at.Weekday() == time.Sunday || at.Hour() < 7 || at.Hour() >= 20 {
			return price
		}
		inside := sub(w.sumAlike(r.Epoch, r.Epoch, time.DateOnly, firstTypeIs("1", "2")), w.sumAlike(r.Epoch, r.Epoch, time.DateOnly, firstTypeIs("3", "4")))
		return add(price, stepped(inside, "1", "40", "2.5", "100", "5"))
	}))
}

func TestAdPlatformExample(t *testing.T) {
	params := newParams(24*time.Hour, "UTC", 0, protocol.Attribute{Name: "advertiser"})
	w := newWorld(params, "2025-01-01", 31, 400, [][]string{{"a"}, {"b"}, {"a"}, {"b"}, {"a"}}, 0, 1)
	rewards := w.cost(func(r Reading) *big.Rat { return shared(w.sum(r.Epoch, firstTypeIs(r.Types[0])), "0.2", "100") })
	checkBill(t, w.bill(example("ad-platform")), sub(rat("5"), rewards))
}

func TestAgileBills(t *testing.T) {
	folder := os.Getenv("TAP_TEST_DATA")
	if folder == "" {
		t.Skip("TAP_TEST_DATA is not set")
	}
	rows := func(name string) [][]string {
		file := must(os.Open(filepath.Join(folder, "agile", name)))
		defer file.Close()
		return must(csv.NewReader(file).ReadAll())[1:]
	}
	params := newParams(30*time.Minute, "Europe/London", 4)
	epochAt := func(layout, text string) protocol.Epoch {
		return must(params.Calendar.At(must(time.ParseInLocation(layout, text, params.Calendar.Location()))))
	}
	prices := map[protocol.Epoch]decimal.Decimal{}
	for _, row := range rows("prices.csv") {
		prices[epochAt("02/01/2006 15:04", row[0])] = decimal.RequireFromString(row[2])
	}
	text := must(FromPrices(params, "p", prices)).Document()
	for _, want := range []struct {
		month, next   string
		readings      int
		usage, amount string
	}{{"2023-03", "2023-04", 1486, "213.0850", "6197.795170"}, {"2023-07", "2023-08", 1488, "156.0530", "3123.508120"}} {
		w := &world{params: params, span: Span{epochAt("2006-01", want.month), epochAt("2006-01", want.next) - 1}}
		for _, row := range rows("meter.csv") {
			if e := epochAt("2006-01-02 15:04:05Z07:00", row[0]) - 1; w.span.From <= e && e <= w.span.To {
				w.mine = append(w.mine, Reading{Epoch: e, ID: "home", Value: decimal.RequireFromString(row[1]).Shift(4).BigInt().Uint64()})
			}
		}
		bill := w.bill(text)
		checkBill(t, bill, rat(want.amount))
		equal(t, "usage", bill.Usage, want.usage)
		if bill.Readings != want.readings || bill.Missing != nil {
			t.Errorf("%s has %d readings and misses %v, want %d and none", want.month, bill.Readings, bill.Missing, want.readings)
		}
	}
}

// costliest has as many long shares, of as many different totals, as the limits allow, and taxes them all.
func costliest() []byte {
	const long = "123456789012345678.123456789012345678"
	var totals, charges, taxes []string
	for i := range maxTotals {
		region := []string{`"north"`, `"south"`, `"east"`, `["north","south"]`}[i/4]
		totals = append(totals, fmt.Sprintf(`"t%d":{"where":{"region":%s,"size":{"from":0,"to":%d}}}`, i, region, i%4))
	}
	for i := range maxCharges {
		charges = append(charges, fmt.Sprintf(`{"name":"c%d","price":{"rule":"share","total":"t%d","rate":%s,"cap":0.%d7}}`, i, i%maxTotals, long, i))
	}
	for i := range maxTaxes {
		taxes = append(taxes, fmt.Sprintf(`{"name":"x%d","percent":%s}`, i, long))
	}
	return document(fmt.Sprintf(`"totals":{%s},"charges":[%s],"taxes":[%s]`, strings.Join(totals, ","), strings.Join(charges, ","), strings.Join(taxes, ",")))
}

func BenchmarkBill(b *testing.B) {
	tiers := priced(`{"rule":"tiers","total":"all","tiers":[{"name":"a","up_to":35,"price":0.1},{"name":"b","price":0.7}]}`)
	shares := priced(`{"rule":"share","total":"all","rate":1,"cap":1}`)
	for _, bench := range []struct {
		name string
		days int
		text []byte
	}{{"month of tiers", 31, tiers}, {"month of the smart grid", 31, example("smart-grid")}, {"month of shares", 31, shares}, {"year of shares", 365, shares}, {"month of the costliest", 31, costliest()}} {
		b.Run(bench.name, func(b *testing.B) {
			w := gridWorld("2023-07-01", bench.days)
			for e := w.span.From; e <= w.span.To; e++ {
				w.mine = append(w.mine, Reading{Epoch: e, ID: "home", Types: []string{"north", "0"}, Value: uint64(e % 999)})
			}
			r := w.request(version(w.params, 0, bench.text))
			needs := w.answer(must(Needs(r)))
			for b.Loop() {
				must(Needs(r))
				must(Compute(r, needs))
			}
		})
	}
}

func TestFeesFollowTenancies(t *testing.T) {
	w := gridWorld("2023-05-01", 9)
	days := func(first, last protocol.Epoch) Span { return Span{w.span.From + 48*first, w.span.From + 48*last + 47} }
	r := w.request(version(w.params, 0, document(`"charges":[{"name":"Meter","per":"day","per_id":true,"price":1},{"name":"Account","per":"day","price":100}]`)))
	r.IDs, r.Tenancies = []string{"old", "new", "shed"}, map[string]Span{"old": days(0, 2), "new": days(5, 8), "shed": days(8, 8)}
	// Nothing is held on two of the nine days.
	equal(t, "the fees", must(w.compute(r)).Due, "708")
}
