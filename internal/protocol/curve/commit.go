package curve

import (
	"math/big"

	"github.com/consensys/gnark-crypto/ecc/bn254"
)

// Commit returns value·G + blinder·H.
func Commit(value, blinder *Scalar) (p Point) {
	g, h := G(), H()
	g.ScalarMultiplication(&g, value.BigInt(new(big.Int)))
	h.ScalarMultiplication(&h, blinder.BigInt(new(big.Int)))
	return *p.Add(&g, &h)
}

// CommitAll sets dst[i] to Commit(values[i], blinders[i]).
func CommitAll(dst []Point, values, blinders []Scalar) {
	for i := range dst {
		dst[i] = Commit(&values[i], &blinders[i])
	}
}

// AddAll sets dst[i] to a[i] + b[i].
func AddAll(dst, a, b []Point) {
	for i := range dst {
		var p Point
		dst[i] = *p.Add(&a[i], &b[i])
	}
}

// SubAll sets dst[i] to a[i] − b[i].
func SubAll(dst, a, b []Point) {
	for i := range dst {
		var p Point
		dst[i] = *p.Sub(&a[i], &b[i])
	}
}

// Sum adds up the points.
func Sum(points []Point) (p Point) {
	var sum bn254.G1Jac
	for i := range points {
		sum.AddMixed(&points[i])
	}
	return *p.FromJacobian(&sum)
}
