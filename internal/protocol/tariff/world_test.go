package tariff

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tap-board/tap/protocol"
)

var longAgo = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newParams(epoch time.Duration, zone string, decimals int, attributes ...protocol.Attribute) *protocol.Params {
	return &protocol.Params{Attributes: attributes, Unit: "kWh", Decimals: decimals, MinGroup: 1, Calendar: must(protocol.NewCalendar(epoch, zone))}
}

func gridParams() *protocol.Params {
	return newParams(30*time.Minute, "Europe/London", 3, protocol.Attribute{Name: "region"}, protocol.Attribute{Name: "size", Integer: true})
}

// document wraps the given keys in the ones that every tariff has.
func document(keys string) []byte {
	return []byte(`{"format":"tap-tariff","version":1,"currency":"GBP",` + keys + `}`)
}

// priced is a document with one charge, and the totals that the tests share.
func priced(price string) []byte {
	return document(`"totals":{"all":{},"mine":{"same":"region"}},"charges":[{"name":"Energy","price":` + price + `}]`)
}

func version(params *protocol.Params, first protocol.Epoch, text []byte) Version {
	return Version{First: first, Registered: longAgo, Hash: Hash(text), Tariff: must(Parse(text, params))}
}

// world is a whole log in the clear, of which the wallet holds some IDs.
type world struct {
	params *protocol.Params
	span   Span
	all    map[protocol.Epoch][]Reading
	ids    []string
	mine   []Reading
}

// newWorld covers whole days. Every ID misses an epoch now and then.
func newWorld(params *protocol.Params, firstDay string, days int, largest uint64, types [][]string, held ...int) *world {
	start := must(time.ParseInLocation(time.DateOnly, firstDay, params.Calendar.Location()))
	w := &world{params: params, all: map[protocol.Epoch][]Reading{}}
	w.span = Span{must(params.Calendar.At(start)), must(params.Calendar.At(start.AddDate(0, 0, days))) - 1}
	holds := map[int]bool{}
	for _, i := range held {
		holds[i], w.ids = true, append(w.ids, fmt.Sprint("id", i))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for e := w.span.From; e <= w.span.To; e++ {
		for i := range types {
			if random.IntN(20) == 0 {
				continue
			}
			r := Reading{Epoch: e, ID: fmt.Sprint("id", i), Types: types[i], Value: random.Uint64N(largest + 1)}
			w.all[e] = append(w.all[e], r)
			if holds[i] {
				w.mine = append(w.mine, r)
			}
		}
	}
	return w
}

func gridWorld(firstDay string, days int, held ...int) *world {
	var types [][]string
	for i := range 12 {
		types = append(types, []string{[]string{"north", "south", "east"}[i%3], fmt.Sprint(i % 4)})
	}
	return newWorld(gridParams(), firstDay, days, 6000, types, held...)
}

func (w *world) request(versions ...Version) *Request {
	return &Request{Params: w.params, From: w.span.From, To: w.span.To, Created: longAgo, Versions: versions, IDs: w.ids, Readings: w.mine}
}

// answer fills in the totals as a node would.
func (w *world) answer(needs []Need) []Need {
	for i, need := range needs {
		for _, e := range need.Epochs {
			total := Total{Sum: new(big.Int)}
			for _, r := range w.all[e] {
				if need.Filter.Admits(r.Types) {
					total.Count++
					total.Sum.Add(total.Sum, new(big.Int).SetUint64(r.Value))
				}
			}
			needs[i].Totals = append(needs[i].Totals, total)
		}
	}
	return needs
}

func (w *world) compute(r *Request) (*Bill, error) {
	needs, err := Needs(r)
	if err != nil {
		return nil, err
	}
	return Compute(r, w.answer(needs))
}

func (w *world) bill(text []byte) *Bill {
	return must(w.compute(w.request(version(w.params, 0, text))))
}

// The plain calculation below uses big.Rat and package time, and none of the code under test.

func rat(text string) *big.Rat {
	r, ok := new(big.Rat).SetString(text)
	if !ok {
		panic(text)
	}
	return r
}

func add(a, b *big.Rat) *big.Rat { return new(big.Rat).Add(a, b) }
func sub(a, b *big.Rat) *big.Rat { return new(big.Rat).Sub(a, b) }
func mul(a, b *big.Rat) *big.Rat { return new(big.Rat).Mul(a, b) }

func clamp(r *big.Rat, low, high string) *big.Rat {
	if r.Cmp(rat(low)) < 0 {
		return rat(low)
	} else if r.Cmp(rat(high)) > 0 {
		return rat(high)
	}
	return r
}

// stepped reads price, bound, price, bound, … price.
func stepped(level *big.Rat, steps ...string) *big.Rat {
	for len(steps) > 1 && level.Cmp(rat(steps[1])) > 0 {
		steps = steps[2:]
	}
	return rat(steps[0])
}

func shared(total *big.Rat, rate, limit string) *big.Rat {
	if mul(total, rat(rate)).Cmp(rat(limit)) > 0 {
		return new(big.Rat).Quo(rat(limit), total)
	}
	return rat(rate)
}

func (w *world) units(value uint64) *big.Rat {
	return rat(fmt.Sprintf("%de-%d", value, w.params.Decimals))
}

func (w *world) at(e protocol.Epoch) time.Time { return w.params.Calendar.Start(e) }

func (w *world) sum(e protocol.Epoch, selects func(types []string) bool) *big.Rat {
	return w.units(w.steps(e, selects))
}

func (w *world) steps(e protocol.Epoch, selects func(types []string) bool) (sum uint64) {
	for _, r := range w.all[e] {
		if selects(r.Types) {
			sum += r.Value
		}
	}
	return sum
}

// sumAlike adds the epochs up to last whose start is written like e's.
func (w *world) sumAlike(e, last protocol.Epoch, layout string, selects func([]string) bool) *big.Rat {
	sum, key := uint64(0), w.at(e).Format(layout)
	for other := w.span.From; other <= last; other++ {
		if w.at(other).Format(layout) == key {
			sum += w.steps(other, selects)
		}
	}
	return w.units(sum)
}

func everyone([]string) bool { return true }

func firstTypeIs(values ...string) func([]string) bool {
	return func(types []string) bool { return types[0] == values[0] || types[0] == values[len(values)-1] }
}

func (w *world) cost(price func(Reading) *big.Rat) *big.Rat {
	cost := new(big.Rat)
	for _, r := range w.mine {
		cost = add(cost, mul(w.units(r.Value), price(r)))
	}
	return cost
}

// checkBill holds a bill to the exact amount, and its breakdowns to the bill.
func checkBill(t *testing.T, bill *Bill, want *big.Rat) {
	t.Helper()
	amount, slack := want.FloatString(inexactPlaces), decimal.Zero
	if places, exact := want.FloatPrec(); exact {
		amount = want.FloatString(places)
	}
	equal(t, "amount", bill.Amount, amount)
	equal(t, "due", bill.Due, want.FloatString(int(bill.Decimals)))
	var byLine, byDay, usageByDay, usageByEpoch decimal.Decimal
	for _, line := range bill.Lines {
		byLine = byLine.Add(line.Amount)
		if line.Band == "capped" {
			slack = decimal.New(1, -4) // Each day's shares are given to 6 places.
		}
	}
	for _, d := range bill.Days {
		byDay, usageByDay = byDay.Add(d.Amount), usageByDay.Add(d.Usage)
	}
	for _, p := range bill.Points {
		usageByEpoch = usageByEpoch.Add(p.Usage)
	}
	if byLine.Sub(bill.Amount).Abs().GreaterThan(slack) || byDay.Sub(bill.Amount).Abs().GreaterThan(slack) {
		t.Errorf("lines add up to %v and days to %v, want %v", byLine, byDay, bill.Amount)
	}
	equal(t, "usage by day", usageByDay, bill.Usage.String())
	equal(t, "usage by epoch", usageByEpoch, bill.Usage.String())
}

func equal(t *testing.T, what string, got decimal.Decimal, want string) {
	t.Helper()
	if !got.Equal(decimal.RequireFromString(want)) {
		t.Errorf("%s is %v, want %s", what, got, want)
	}
}
