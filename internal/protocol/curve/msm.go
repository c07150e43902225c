package curve

import "github.com/consensys/gnark-crypto/ecc"

// MultiExp returns Σ scalars[i]·points[i].
func MultiExp(points []Point, scalars []Scalar) (p Point) {
	if _, err := p.MultiExp(points, scalars, ecc.MultiExpConfig{NbTasks: 1}); err != nil {
		panic(err)
	}
	return p
}
