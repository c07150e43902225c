package number

import (
	"testing"

	"github.com/shopspring/decimal"
)

func TestParse(t *testing.T) {
	read := func(text string, mark Mark) string {
		if n, err := Parse(text, mark); err == nil {
			return n.Decimal().String()
		}
		return ""
	}
	// Each text has its value with a decimal point and with a decimal comma.
	for text, want := range map[string][2]string{
		"1,234": {"1234", "1.234"}, "0,234": {"", "0.234"}, "1234,567": {"", "1234.567"}, "1,23": {"", "1.23"}, "1.234.567": {"", "1234567"},
		"12,34,567.5": {"1234567.5", ""}, "1'234.5": {"1234.5", ""}, "1\u00a0234,5": {"", "1234.5"}, "1,234E3": {"", "1234"},
		".5": {"0.5", ""}, "5.": {"5", ""}, "+1e-2": {"0.01", "0.01"}, "１２．５": {"12.5", ""}, "−3": {"-3", "-3"}, "(3)": {"-3", "-3"}, "3-": {"-3", "-3"},
		"": {}, ".": {}, "-": {}, "--1": {}, "1 2": {}, "1.2.3": {}, "1,23,4": {}, "0x10": {}, "1_000": {}, "inf": {}, "1e": {}, "1e999": {}, "5%": {}, "1²": {},
	} {
		if got := [2]string{read(text, Point), read(text, Comma)}; got != want {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}

func TestNoiseIsLessThanOnePercentOfAStep(t *testing.T) {
	for text, want := range map[string]struct {
		steps uint64
		whole bool
	}{
		"0.054000000000000006": {54, true}, "18.530999999999995": {18531, true}, "1e-17": {0, true},
		"1.0000099": {1000, true}, "1.00001": {1000, false}, "1.00099": {1001, false}, "1.0005": {1001, false}, "1.00049": {1000, false},
	} {
		n, _ := Parse(text, Point)
		amount, _ := n.Amount(3)
		if steps, _ := amount.Round(); steps != want.steps || amount.IsWhole() != want.whole {
			t.Errorf("%s gave %+v", text, amount)
		}
	}
}

func FuzzAmountMatchesDecimalArithmetic(f *testing.F) {
	for _, seed := range []string{"1,234.5", "18446744073709551615.5", "18446744073709551616", "-.5e-3", "0e400"} {
		f.Add(seed, uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, places uint8) {
		n, err := Parse(text, Point)
		if err != nil {
			return
		}
		decimals := int(places % 19)
		if library, err := decimal.NewFromString(text); err == nil && !library.Equal(n.Decimal()) {
			t.Fatalf("got %v, and the library %v", n.Decimal(), library)
		}
		want := n.Decimal().Abs().Shift(int32(decimals)).Round(0).BigInt()
		amount, fits := n.Amount(decimals)
		steps, rounds := amount.Round()
		if ok := fits && rounds; ok != want.IsUint64() || (ok && steps != want.Uint64()) {
			t.Fatalf("got %d, %v, want %v", steps, ok, want)
		}
	})
}
