package tariff

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/tap-board/tap/protocol"
)

// Reading is one verified reading of the customer's.
type Reading struct {
	Epoch protocol.Epoch
	ID    string
	// Types has a value for each of the log's attributes, as label.Type writes it.
	Types []string
	// Value is in steps of 10^-Decimals of the log's unit.
	Value uint64
}

// Request is everything that a bill rests on, apart from the totals.
type Request struct {
	Params *protocol.Params
	// From and To are the first and last billed epochs. Both must be closed.
	From, To protocol.Epoch
	// Posted is the digest's epoch. A total over a whole day or month may need
	// epochs after To, and none is asked for beyond this one.
	Posted protocol.Epoch
	// Created is when the board was made.
	Created time.Time
	// Versions are those that Select returned, each opened.
	Versions []Version
	// IDs are the wallet's, including any without a reading in the range.
	IDs []string
	// Tenancies has those of IDs that are held for only some of the billed epochs.
	Tenancies map[string]Span
	// Readings may be in any order. An ID has none in an epoch only if that was proved.
	Readings []Reading
}

// schedule is a checked request.
type schedule struct {
	*Request
	versions []Applied
	// readings are sorted by epoch and ID.
	readings []Reading
}

func newSchedule(r *Request) (*schedule, error) {
	versions, err := apply(r.Versions, r.Created, r.Params.Calendar, Span{r.From, r.To})
	if err != nil {
		return nil, err
	}
	for _, v := range versions {
		if err := v.checkOpen(); err != nil {
			return nil, err
		}
		if first := versions[0].Tariff.currency; v.Tariff.currency != first {
			return nil, fmt.Errorf("the tariff's currency changes from %q to %q at %s; bill the two parts separately",
				first, v.Tariff.currency, r.Params.Calendar.Label(v.First))
		}
	}
	s := &schedule{Request: r, versions: versions, readings: r.Readings}
	if !slices.IsSortedFunc(s.readings, compareReadings) {
		s.readings = slices.SortedFunc(slices.Values(r.Readings), compareReadings)
	}
	return s, s.checkReadings()
}

func compareReadings(a, b Reading) int {
	return cmp.Or(cmp.Compare(a.Epoch, b.Epoch), cmp.Compare(a.ID, b.ID))
}

func (s *schedule) checkReadings() error {
	calendar := s.Params.Calendar
	for i, r := range s.readings {
		switch {
		case r.Epoch < s.From || r.Epoch > s.To:
			return fmt.Errorf("a reading of %v lies outside the billed range", r.Epoch)
		case len(r.Types) != len(s.Params.Attributes):
			return fmt.Errorf("a reading of %v has %d types and the log has %d", r.Epoch, len(r.Types), len(s.Params.Attributes))
		case i > 0 && compareReadings(s.readings[i-1], r) == 0:
			return fmt.Errorf("the ID %q has two readings in %v", r.ID, r.Epoch)
		case r.Epoch < s.versions[0].Epochs.From:
			return beforeFirstVersion(calendar, r.Epoch)
		}
	}
	return nil
}

// eachReading visits the readings in order, with the tariff that prices each.
// It reuses the occasion.
func (s *schedule) eachReading(totals *ledger, visit func(*Tariff, *occasion) error) error {
	versions, o := s.versions, &occasion{totals: totals}
	for i := range s.readings {
		o.Reading = &s.readings[i]
		for o.Epoch > versions[0].Epochs.To {
			versions = versions[1:]
		}
		o.start = wallTimeOf(versions[0].Tariff.clock.local(o.Epoch))
		if err := visit(versions[0].Tariff, o); err != nil {
			return err
		}
	}
	return nil
}

func (c *charge) appliesTo(r *Reading) bool { return c.price != nil && c.where.Admits(r.Types) }
