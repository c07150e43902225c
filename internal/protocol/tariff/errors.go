package tariff

import (
	"fmt"

	"github.com/tap-board/tap/protocol"
)

// The checks, as reject.Check names them, that a tariff can fail.
const (
	// CheckLate fails when a version was registered after a billed epoch began.
	CheckLate = "tariff-late"
	// CheckHash fails when a document is not the one that the board names.
	CheckHash = "tariff-hash"
	// CheckOrder fails when the board's list is not one that its code could have made.
	CheckOrder = "tariff-order"
)

// Place says where a bill could not be priced.
type Place struct {
	Epoch protocol.Epoch
	// When is the epoch as the log's calendar writes it.
	When string
	// Charge is empty if no version of the tariff applies.
	Charge string
}

func (p *Place) place() *Place { return p }

// noPrice is an error that a fallback answers.
type noPrice interface {
	error
	place() *Place
}

// UnpricedError reports a billed epoch for which the tariff gives no price.
type UnpricedError struct {
	Place
	Reason string
}

func (e *UnpricedError) Error() string {
	what := "the tariff"
	if e.Charge != "" {
		what = fmt.Sprintf("the charge %q", e.Charge)
	}
	return fmt.Sprintf("%s has no price for %s (%v): %s; bill a range without it, or ask the operator which tariff applies", what, e.When, e.Epoch, e.Reason)
}

// WithheldError reports a billed epoch whose price needs a total that the log withholds.
type WithheldError struct {
	Place
	// Total is the tariff's name for the total, and Filter the part that is withheld.
	Total  string
	Filter Filter
	// Readings is how many readings are withheld.
	Readings uint64
}

func (e *WithheldError) Error() string {
	return fmt.Sprintf("the charge %q for %s (%v) needs the total %q (%v), of which the log withholds %s in small groups, and the tariff has no fallback; bill a range without it",
		e.Charge, e.When, e.Epoch, e.Total, e.Filter, count(e.Readings, "reading"))
}

func count[N int | uint64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
