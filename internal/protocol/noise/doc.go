// Package noise draws the bounded noise that makes a released sum
// differentially private.
//
// # Distribution
//
// For a scale λ and a bound b, the noise is an integer k in [−b, b] with
// probability proportional to q^|k|, where q = exp(−1/λ).
//
// # Bound
//
// The operator's ε and δ are divided evenly among the powers; below, ε and δ
// are one power's share. One reading moves the sum of j-th powers by at most
// Δ = maxValue^j. The scale is λ = Δ/ε, and the bound is
//
//	b = ⌈λ·ln(1 + (e^ε − 1)/(2δ))⌉.
//
// Take two sums that differ by at most Δ. Where both can give an output, its
// two probabilities differ by a factor of at most q^−Δ = e^ε. The outputs that
// only one can give lie among its outermost Δ, so it is enough that those have
// a mass of at most δ. Since δ < 1/2, b ≥ Δ, so they lie on one side of zero.
// Summing the geometric series, with q^Δ = e^−ε, their mass is
//
//	q^(b+1)·(e^ε − 1) / (1 + q − 2·q^(b+1)).
//
// That is at most δ when q^(b+1)·(e^ε − 1 + 2δ) ≤ δ·(1 + q). As 1 + q ≥ 2·√q,
// it suffices that b + 1/2 ≥ λ·ln(1 + (e^ε − 1)/(2δ)). The spare half absorbs
// the rounding of the logarithm, which is computed in software to 1,024 bits
// and is the same on every machine. The powers' guarantees add up to the
// operator's ε and δ.
//
// # Sampler
//
// The sampler is the discrete Laplace sampler of Canonne, Kamath and Steinke
// (NeurIPS 2020), with one more step that truncates it. It uses only integers,
// and reads the stream in exactly this way:
//
//   - uniform(n) lets m be the bit length of n − 1, reads ⌈m/8⌉ bytes as a
//     big-endian integer and keeps its low m bits. It repeats until the result
//     is below n. So uniform(1) reads nothing.
//   - coin(u, t), for u ≤ t, is true with probability exp(−u/t). It finds the
//     first i = 1, 2, … for which uniform(t·i) ≥ u, and is true if i is odd.
//
// With λ = t/s in lowest terms:
//
//  1. u = uniform(t). Unless coin(u, t), start again.
//  2. v is the number of times that coin(1, 1) is true before it is false.
//  3. k = ⌊(u + t·v)/s⌋ mod (b + 1).
//  4. If uniform(2) is 0, return k. If k is 0, start again. Return −k.
//
// The quotient in step 3 is geometric with ratio q. Such a variable has no
// memory, so its remainder is geometric on 0…b with the same ratio. Step 4
// keeps zero from counting twice.
//
// The running time depends on the noise drawn.
package noise
