package tariff

import (
	"maps"
	"math/big"
	"slices"

	"github.com/shopspring/decimal"
)

const (
	// inexactPlaces is how far a figure is given if its decimals never end.
	inexactPlaces = 6
	// A sum of shares that ends at all ends within this many places: a divisor
	// has under 128 bits, and a cap, a value and a tax rate under 64 places in all.
	exactPlaces = 192
)

// fraction is value ÷ over, or just value if over is nil. Fractions are never
// reduced: finding the common factors of a year of shares would take seconds.
type fraction struct {
	value decimal.Decimal
	over  *big.Int
}

func (f fraction) times(factor decimal.Decimal) fraction {
	return fraction{f.value.Mul(factor), f.over}
}

func (f fraction) divisor() decimal.Decimal {
	if f.over == nil {
		return decimal.New(1, 0)
	}
	return decimal.NewFromBigInt(f.over, 0)
}

func (f fraction) plus(g fraction) fraction {
	if f.over == nil && g.over == nil {
		return fraction{value: f.value.Add(g.value)}
	}
	a, b := f.divisor(), g.divisor()
	return fraction{f.value.Mul(b).Add(g.value.Mul(a)), a.Mul(b).Coefficient()}
}

func (f fraction) equals(g fraction) bool {
	if f.over == nil && g.over == nil {
		return f.value.Equal(g.value)
	}
	return f.value.Mul(g.divisor()).Equal(g.value.Mul(f.divisor()))
}

// round rounds halves away from zero.
func (f fraction) round(places int32) decimal.Decimal { return f.value.DivRound(f.divisor(), places) }

// figure returns f exactly if it can, and otherwise to inexactPlaces.
func (f fraction) figure() decimal.Decimal {
	if f.over == nil {
		return f.value
	}
	if quotient, rest := f.value.QuoRem(f.divisor(), exactPlaces); rest.IsZero() {
		return decimal.RequireFromString(quotient.String()) // without the trailing zeros
	}
	return f.round(inexactPlaces)
}

// tally adds money exactly. Its zero value is nothing.
type tally struct {
	whole decimal.Decimal
	// shares has one term for each divisor, so that the size of the sum grows
	// with the number of totals, and not with the number of charges and taxes.
	shares map[string]fraction
}

func (t *tally) add(f fraction) {
	if f.over == nil {
		t.whole = plus(t.whole, f.value)
		return
	}
	if t.shares == nil {
		t.shares = map[string]fraction{}
	}
	key := string(f.over.Bytes())
	t.shares[key] = fraction{plus(t.shares[key].value, f.value), f.over}
}

func (t *tally) addAll(other *tally) {
	t.add(fraction{value: other.whole})
	for _, share := range other.shares {
		t.add(share)
	}
}

func (t *tally) sum() fraction {
	if t.shares == nil {
		return fraction{value: t.whole}
	}
	return sumByHalves(slices.Collect(maps.Values(t.shares))).plus(fraction{value: t.whole})
}

// plus is Add without the cost of rescaling a zero.
func plus(a, b decimal.Decimal) decimal.Decimal {
	if a.IsZero() {
		return b
	}
	return a.Add(b)
}

// sumByHalves keeps the operands of a like size, which big multiplication rewards.
func sumByHalves(terms []fraction) fraction {
	if len(terms) == 1 {
		return terms[0]
	}
	half := len(terms) / 2
	return sumByHalves(terms[:half]).plus(sumByHalves(terms[half:]))
}
