package batch

import (
	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	"github.com/consensys/gnark-crypto/ecc/bn254/fr/fft"

	"github.com/tap-board/tap/internal/protocol/curve"
)

// Prove proves s about each item. The three slices hold t entries for each
// item in turn. A false witness gives a proof that fails.
func Prove(context []byte, s Statement, commitments []curve.Point, values, blinders []curve.Scalar) *Proof {
	sh := s.layout(len(commitments) / s.t)
	if sh.n == 0 {
		return &Proof{}
	}
	M, L := sh.M, sh.L
	a := make(fr.Vector, M*L)
	if s.kind == kindPowers {
		copy(a, values)
	} else {
		for i := range values {
			bits := values[i].Bits()
			for j := range s.w {
				if bits[j/64]>>(j%64)&1 == 1 {
					a[i*s.w+j] = one
				}
			}
		}
	}
	mask, alpha := randomScalars(L), randomScalars(M+1)
	a = append(a, mask...)
	rows := make([]curve.Point, M+1)
	curve.CommitAll(rows, make(fr.Vector, M+1), alpha)
	for i := range rows {
		p := curve.MultiExp(curve.Generators(L), a[i*L:][:L])
		rows[i].Add(&rows[i], &p)
	}
	p := &Proof{a: rows[:M], s: rows[M]}
	t := newTranscript(context, sh, commitments)
	y, sigma := t.afterRows(p)

	small, large := fft.NewDomain(uint64(M)), fft.NewDomain(uint64(2*M))
	task := fft.WithNbTasks(1)
	evals := make(fr.Vector, 2*M*L)
	for j := range L {
		column := make(fr.Vector, 2*M)
		for i := range M {
			column[i] = a[i*L+j]
		}
		small.FFTInverse(column[:M], fft.DIF, task)
		fft.BitReverse(column[:M])
		column[0].Sub(&column[0], &mask[j])
		column[M] = mask[j]
		large.FFT(column, fft.DIF, fft.OnCoset(), task)
		fft.BitReverse(column)
		for i := range column {
			evals[i*L+j] = column[i]
		}
	}
	q := make(fr.Vector, 2*M)
	at := large.FrMultiplicativeGen
	for i := range q {
		q[i] = s.sumConstraints(&y, evals[i*L:][:L])
		z := vanishing(M, &at)
		q[i].Div(&q[i], &z)
		at.Mul(&at, &large.Generator)
	}
	large.FFTInverse(q, fft.DIF, fft.OnCoset(), task)
	fft.BitReverse(q)
	beta := randomScalars(M + 2)
	second := make([]curve.Point, M+2)
	curve.CommitAll(second, append(q[:M+1], s.sumLinks(&sigma, mask)), beta)
	p.q, p.t = second[:M+1], second[M+1]

	x := t.afterQuotient(p)
	lambda, z := lagrange(M, &x), vanishing(M, &x)
	weights := linkWeights(sh, lambda, &sigma)
	lambda = append(lambda, z)
	f := make(fr.Vector, L)
	for i := range lambda {
		f.Add(f, scaled(a[i*L:][:L], &lambda[i]))
	}
	p.f, p.rhoA = f, lambda.InnerProduct(alpha)
	p.rhoQ = evaluate(beta[:M+1], &x)
	p.rhoQ.Mul(&p.rhoQ, &z)
	p.rhoT = weights.InnerProduct(blinders)
	p.rhoT.Add(&p.rhoT, product(&z, &beta[M+1]))
	return p
}
