package batch

import (
	"crypto/rand"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/tap-board/tap/internal/protocol/curve"
)

var one = fr.One()

// evaluate returns Σ coefficients[i]·xⁱ.
func evaluate(coefficients []curve.Scalar, x *curve.Scalar) (sum curve.Scalar) {
	for i := len(coefficients) - 1; i >= 0; i-- {
		sum.Mul(&sum, x).Add(&sum, &coefficients[i])
	}
	return sum
}

// powers returns 1, x, … xⁿ⁻¹.
func powers(x *curve.Scalar, n int) fr.Vector {
	out := make(fr.Vector, n)
	next := one
	for i := range out {
		out[i] = next
		next.Mul(&next, x)
	}
	return out
}

// rootOfUnity returns ω = 5^((r−1)/M), for M a power of two.
func rootOfUnity(M int) curve.Scalar {
	omega, err := fr.Generator(uint64(M))
	if err != nil {
		panic("batch: " + err.Error()) // the field has roots for 2^28 rows
	}
	return omega
}

// vanishing returns Z(x) = x^M − 1, for M a power of two.
func vanishing(M int, x *curve.Scalar) curve.Scalar {
	z := *x
	for ; M > 1; M /= 2 {
		z.Square(&z)
	}
	return *z.Sub(&z, &one)
}

// lagrange returns every λ_i(x) = ωⁱ·Z(x) / (M·(x − ωⁱ)). Z(x) must not be zero.
func lagrange(M int, x *curve.Scalar) fr.Vector {
	omega := rootOfUnity(M)
	roots := powers(&omega, M)
	lambda := make(fr.Vector, M)
	for i := range lambda {
		lambda[i].Sub(x, &roots[i])
	}
	lambda = fr.BatchInvert(lambda)
	factor, size := vanishing(M, x), fr.NewElement(uint64(M))
	lambda.Mul(lambda, roots)
	lambda.ScalarMul(lambda, factor.Div(&factor, &size))
	return lambda
}

func randomScalars(n int) fr.Vector {
	raw := make([]byte, 64*n)
	rand.Read(raw)
	out := make(fr.Vector, n)
	for i := range out {
		out[i] = curve.ScalarFromWide((*[64]byte)(raw[64*i:]))
	}
	return out
}
