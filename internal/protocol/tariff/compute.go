package tariff

import (
	"errors"
	"maps"
	"slices"

	"github.com/shopspring/decimal"

	"github.com/tap-board/tap/protocol"
)

// Compute returns the bill. needs is what Needs returned for r, with Totals
// filled in. It repeats the checks of Select and Open. A reading that cannot be
// priced gives an *UnpricedError or a *WithheldError for the earliest one.
func Compute(r *Request, needs []Need) (*Bill, error) {
	s, err := newSchedule(r)
	if err != nil {
		return nil, err
	}
	totals, err := newLedger(r.Params, needs)
	if err != nil {
		return nil, err
	}
	b := newBiller(s)
	if err := s.eachReading(totals, b.addReading); err != nil {
		return nil, err
	}
	for _, v := range s.versions {
		b.addFees(v)
	}
	return b.finish(), nil
}

// biller gathers a bill.
type biller struct {
	*schedule
	lines  *lines
	days   *days
	points points
	ids    map[string]*IDUsage

	// Counts of readings, for the notes.
	fellBack, partial, uncharged int
	usedTotals                   bool
}

func newBiller(s *schedule) *biller {
	b := &biller{schedule: s, lines: newLines(s.versions), days: newDays(s.Params.Calendar, Span{s.From, s.To}), ids: map[string]*IDUsage{}}
	b.points.all = make([]Point, 0, len(s.readings))
	for _, id := range s.IDs {
		b.ids[id] = &IDUsage{ID: id}
	}
	return b
}

func (b *biller) addReading(t *Tariff, o *occasion) error {
	usage := decimal.NewFromUint64(o.Value).Shift(-int32(b.Params.Decimals))
	today := b.days.of(o.Epoch)
	var price tally
	var charged, fellBack, partial bool
	for _, c := range t.charges {
		if !c.appliesTo(o.Reading) {
			continue
		}
		q, err := c.price.quote(o)
		if err != nil {
			return b.locate(err, c, o.Epoch)
		}
		if c.reward {
			q.price = q.price.Neg()
		}
		unit := fraction{q.price, q.over}
		b.post(today, c, lineKey{c.name, q.band, PerUnit}, usage, unit)
		price.add(unit)
		charged, fellBack, partial = true, fellBack || q.fellBack, partial || q.partial
	}
	tick(&b.uncharged, !charged)
	tick(&b.fellBack, fellBack)
	tick(&b.partial, partial)
	b.usedTotals = len(o.totals.series.bySide) > 0

	b.points.add(o.Epoch, usage, price.sum(), charged)
	today.Readings++
	today.Usage = plus(today.Usage, usage)
	if b.ids[o.ID] == nil {
		b.ids[o.ID] = &IDUsage{ID: o.ID}
	}
	id := b.ids[o.ID]
	id.Types, id.Readings, id.Usage = o.Types, id.Readings+1, plus(id.Usage, usage)
	return nil
}

func tick(counter *int, happened bool) {
	if happened {
		*counter++
	}
}

func (b *biller) locate(err error, c *charge, e protocol.Epoch) error {
	if unpriced, ok := errors.AsType[noPrice](err); ok {
		*unpriced.place() = Place{Epoch: e, When: b.Params.Calendar.Label(e), Charge: c.name}
	}
	return err
}

// addFees charges for each day or month that begins in a version's epochs while
// an ID is held, so that the bills of adjoining ranges add up.
func (b *biller) addFees(v Applied) {
	for _, c := range v.Tariff.charges {
		if c.per == "" {
			continue
		}
		for _, start := range v.Tariff.clock.beginnings(v.Epochs, c.per) {
			epoch := containing(b.Params.Calendar, start)
			held := b.heldIn(epoch)
			if held == 0 && len(b.Tenancies) > 0 {
				continue
			}
			if !c.perID {
				held = 1
			}
			b.post(b.days.of(epoch), c, lineKey{charge: c.name, kind: LineKind(c.per)}, decimal.New(held, 0), fraction{value: c.fee})
		}
	}
}

func (b *biller) heldIn(e protocol.Epoch) int64 {
	held := int64(len(b.ids))
	for _, tenancy := range b.Tenancies {
		if e < tenancy.From || e > tenancy.To {
			held--
		}
	}
	return held
}

// post charges quantity at price, and the taxes on that.
func (b *biller) post(today *dayTally, c *charge, key lineKey, quantity decimal.Decimal, price fraction) {
	cost := price.times(quantity)
	b.lines.of(key).add(fraction{value: quantity}, price, cost)
	today.amount.add(cost)
	for _, t := range c.taxes {
		levy := cost.times(t.rate)
		b.lines.of(lineKey{charge: t.name, kind: Tax}).add(cost, fraction{value: t.rate}, levy)
		today.amount.add(levy)
	}
}

func (b *biller) finish() *Bill {
	last := b.versions[len(b.versions)-1].Tariff
	lines, amount := b.lines.finish()
	bill := &Bill{
		Title: last.title, Currency: last.currency, Epochs: Span{b.From, b.To}, Readings: len(b.readings),
		Amount: amount.figure(), Due: amount.round(last.decimals), Decimals: last.decimals,
		Lines: lines, Days: b.days.finish(), Points: b.points.finish(), Versions: b.versions,
		AfterTheFact: slices.ContainsFunc(b.versions, func(v Applied) bool { return v.AfterTheFact }),
	}
	for _, id := range slices.Sorted(maps.Keys(b.ids)) {
		bill.IDs = append(bill.IDs, *b.ids[id])
		bill.Usage = plus(bill.Usage, b.ids[id].Usage)
	}
	bill.Missing = gaps(bill.Epochs, bill.Points)
	bill.Notes = b.notes(bill)
	return bill
}

func (b *biller) notes(bill *Bill) (notes []string) {
	note := func(applies bool, text string) {
		if applies {
			notes = append(notes, text)
		}
	}
	note(bill.AfterTheFact, "Priced after the fact: this bill covers time from before the board existed, so the operator could have set those prices knowing the readings.")
	note(b.versions[0].Epochs.From > b.From, "The tariff starts at "+b.Params.Calendar.Label(b.versions[0].Epochs.From)+". Nothing is charged before then.")
	note(b.fellBack > 0, "The tariff's fallback priced "+count(b.fellBack, "reading")+", for want of a regular price or of a total that the log withholds.")
	note(b.partial > 0, "The price of "+count(b.partial, "reading")+" rests on a total that leaves out small groups, which the log withholds for their privacy.")
	note(b.uncharged > 0, "No charge applies to "+count(b.uncharged, "reading")+".")
	note(b.usedTotals && b.Params.Noise != nil, "The totals behind these prices include the log's privacy noise, which is the same for everyone. Your own readings are exact.")
	return notes
}
