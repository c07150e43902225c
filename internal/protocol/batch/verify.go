package batch

import (
	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/tap-board/tap/internal/protocol/curve"
	"github.com/tap-board/tap/internal/protocol/reject"
)

const checkName = "batch-argument"

// Verifier merges the equations of any number of proofs into one sum, which
// is the identity when they all hold. Nothing is verified until Check returns
// nil. The zero value is ready for use, by one goroutine at a time.
type Verifier struct {
	points  []curve.Point
	weights []curve.Scalar

	// The weights of G, H and G₀, G₁, …, which all proofs share.
	g, h       curve.Scalar
	generators fr.Vector

	err error
}

// Add adds a proof that s holds for the commitments, t to an item. It fails
// if the proof has the wrong shape, and so does every later Check.
func (v *Verifier) Add(context []byte, s Statement, commitments []curve.Point, proof *Proof) error {
	weights, err := v.AddDeferred(context, s, commitments, proof)
	if err != nil {
		return err
	}
	v.AddTerms(commitments, weights)
	return nil
}

// AddDeferred is Add without the commitments' own terms. Before Check, the
// caller passes AddTerms any terms whose sum is Σ weights[i]·commitments[i].
// The weights must stay secret from the prover.
func (v *Verifier) AddDeferred(context []byte, s Statement, commitments []curve.Point, proof *Proof) (weights []curve.Scalar, err error) {
	sh := s.layout(len(commitments) / s.t)
	if proof == nil || len(commitments) != sh.n*s.t || !proof.fits(sh) {
		v.err = reject.Invalid(checkName, "the proof does not have the shape of %v on %d commitments", s, len(commitments))
		return nil, v.err
	}
	if sh.n == 0 {
		return nil, nil
	}
	t := newTranscript(context, sh, commitments)
	y, sigma := t.afterRows(proof)
	x := t.afterQuotient(proof)
	lambda, z := lagrange(sh.M, &x), vanishing(sh.M, &x)

	// Each equation has a weight of its own, so that errors cannot cancel.
	mu := randomScalars(3)
	v.addRows(&mu[0], proof, lambda, &z)
	v.addQuotient(&mu[1], proof, &x, &z, s.sumConstraints(&y, proof.f))
	v.addTerm(&proof.t, product(&mu[2], &z))
	v.subtractCommitment(&mu[2], s.sumLinks(&sigma, proof.f), &proof.rhoT)
	return linkWeights(sh, scaled(lambda, &mu[2]), &sigma), nil
}

// addRows adds μ·(Σ λ_i(x)·A_i + Z(x)·S − ⟨f, G⟩ − ρ_A·H).
func (v *Verifier) addRows(mu *curve.Scalar, p *Proof, lambda fr.Vector, z *curve.Scalar) {
	v.AddTerms(p.a, scaled(lambda, mu))
	v.addTerm(&p.s, product(mu, z))
	if missing := len(p.f) - len(v.generators); missing > 0 {
		v.generators = append(v.generators, make(fr.Vector, missing)...)
	}
	used := v.generators[:len(p.f)]
	used.Sub(used, scaled(p.f, mu))
	v.subtractCommitment(mu, curve.Scalar{}, &p.rhoA)
}

// addQuotient adds μ·(Z(x)·Σ x^d·Q_d − Com(P_y(f); ρ_Q)).
func (v *Verifier) addQuotient(mu *curve.Scalar, p *Proof, x, z *curve.Scalar, constraints curve.Scalar) {
	v.AddTerms(p.q, scaled(powers(x, len(p.q)), product(mu, z)))
	v.subtractCommitment(mu, constraints, &p.rhoQ)
}

func (v *Verifier) subtractCommitment(mu *curve.Scalar, value curve.Scalar, blinder *curve.Scalar) {
	v.g.Sub(&v.g, product(mu, &value))
	v.h.Sub(&v.h, product(mu, blinder))
}

// linkWeights returns each commitment's weight in Σ rowWeights[i]·D_i.
func linkWeights(sh shape, rowWeights fr.Vector, sigma *curve.Scalar) fr.Vector {
	sigmas := powers(sigma, sh.c*sh.t)
	weights := make(fr.Vector, sh.M*len(sigmas))
	for i := range rowWeights {
		row := weights[i*len(sigmas):][:len(sigmas)]
		row.ScalarMul(sigmas, &rowWeights[i])
	}
	return weights[:sh.n*sh.t]
}

// AddTerms adds Σ weights[i]·points[i] to the sum. It keeps neither slice,
// and panics if their lengths differ.
func (v *Verifier) AddTerms(points []curve.Point, weights []curve.Scalar) {
	if len(points) != len(weights) {
		panic("batch: each point needs one weight")
	}
	v.points = append(v.points, points...)
	v.weights = append(v.weights, weights...)
}

func (v *Verifier) addTerm(point *curve.Point, weight *curve.Scalar) {
	v.AddTerms([]curve.Point{*point}, []curve.Scalar{*weight})
}

// Check reports whether every proof added so far is valid.
func (v *Verifier) Check() error {
	if v.err != nil || len(v.points) == 0 {
		return v.err
	}
	v.AddTerms(curve.Generators(len(v.generators)), v.generators)
	v.AddTerms([]curve.Point{curve.G(), curve.H()}, []curve.Scalar{v.g, v.h})
	sum := curve.MultiExp(v.points, v.weights)
	*v = Verifier{points: v.points[:0], weights: v.weights[:0]}
	if !sum.IsInfinity() {
		v.err = reject.Invalid(checkName, "the committed values do not satisfy the statement")
	}
	return v.err
}

func product(a, b *curve.Scalar) *curve.Scalar { return new(curve.Scalar).Mul(a, b) }

func scaled(a fr.Vector, factor *curve.Scalar) fr.Vector {
	out := make(fr.Vector, len(a))
	out.ScalarMul(a, factor)
	return out
}
