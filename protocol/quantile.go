package protocol

import (
	"fmt"
	"math/bits"

	"github.com/shopspring/decimal"
)

// Quantile is a fraction from 0 to 1, in millionths. As text it is a decimal.
type Quantile uint32

// The quantiles that have names of their own.
const (
	Min    Quantile = 0
	Median Quantile = 500_000
	Max    Quantile = 1_000_000
)

func (q Quantile) String() string { return decimal.New(int64(q), -6).String() }

// MarshalText implements encoding.TextMarshaler.
func (q Quantile) MarshalText() ([]byte, error) { return []byte(q.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (q *Quantile) UnmarshalText(text []byte) error {
	if plainDecimal.Match(text) {
		millionths := decimal.RequireFromString(string(text)).Shift(6)
		if millionths.IsInteger() && millionths.LessThanOrEqual(decimal.New(1, 6)) {
			*q = Quantile(millionths.IntPart())
			return nil
		}
	}
	return fmt.Errorf("%.32q is not a quantile; write a number from 0 to 1 with at most 6 decimals, such as 0.95", text)
}

// Rank returns max(1, ⌈q·n⌉), the nearest rank of q among n readings.
func (q Quantile) Rank(n uint64) uint64 {
	high, low := bits.Mul64(uint64(min(q, Max)), n)
	rank, remainder := bits.Div64(high, low, uint64(Max))
	if remainder > 0 {
		rank++
	}
	return max(1, rank)
}
