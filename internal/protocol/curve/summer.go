package curve

import (
	"math/bits"
	"sync"

	"github.com/consensys/gnark-crypto/ecc/bn254"
	"github.com/consensys/gnark-crypto/ecc/bn254/fp"
)

const (
	// maxTerms is how many terms a summer gathers before it adds them up.
	maxTerms = 8192
	// fewAdditions is the number below which further rounds would spend more on
	// their inversions than they save.
	fewAdditions = 40
)

// summer adds up many lists of points side by side. Each round halves every
// list, and the additions of a round share their inversions.
type summer struct {
	adder
	terms []Point
	lists []termList
	open  int // where in terms the unfinished list begins
}

type termList struct {
	start, length int
	sum           *Point
}

var summers = sync.Pool{New: func() any { return new(summer) }}

func newSummer() *summer { return summers.Get().(*summer) }

// release writes every outstanding result and ends the use of s.
func (s *summer) release() {
	s.reduce()
	summers.Put(s)
}

// push appends points to the open list.
func (s *summer) push(points ...Point) { s.terms = append(s.terms, points...) }

// fieldModulus holds the limbs of p, which are those of −1 and 1 added up.
var fieldModulus = func() (p fp.Element) {
	one := fp.One()
	p.Neg(&one)
	var carry uint64
	for i := range p {
		p[i], carry = bits.Add64(p[i], one[i], carry)
	}
	return p
}()

// pushSigned appends −p if sign is negative, and otherwise p, which must not
// be the identity. Signs are unpredictable, so it does not branch on them.
func (s *summer) pushSigned(p *Point, sign int) {
	s.terms = append(s.terms, *p)
	y := &s.terms[len(s.terms)-1].Y
	// With every bit of mask set, this is ^y + modulus + 1.
	mask := uint64(int64(sign) >> 63)
	y0, carry := bits.Add64(p.Y[0]^mask, fieldModulus[0]&mask, mask&1)
	y1, carry := bits.Add64(p.Y[1]^mask, fieldModulus[1]&mask, carry)
	y2, carry := bits.Add64(p.Y[2]^mask, fieldModulus[2]&mask, carry)
	y3, _ := bits.Add64(p.Y[3]^mask, fieldModulus[3]&mask, carry)
	y[0], y[1], y[2], y[3] = y0, y1, y2, y3
}

// closeList ends the open list. Its sum is written by the next reduce at the latest.
func (s *summer) closeList(sum *Point) {
	if len(s.terms) == s.open {
		*sum = Point{}
		return
	}
	s.lists = append(s.lists, termList{s.open, len(s.terms) - s.open, sum})
	if s.open = len(s.terms); s.open >= maxTerms {
		s.reduce()
	}
}

// reduce writes the sum of every closed list, and every queued addition.
func (s *summer) reduce() {
	s.flush()
	lists := s.lists
	for additions := len(s.terms) - len(lists); additions >= fewAdditions; s.flush() {
		lists = s.retire(lists)
		for i := range lists {
			additions -= s.halve(&lists[i])
		}
	}
	if lists = s.retire(lists); len(lists) > 0 {
		s.finish(lists)
	}
	clear(s.lists)
	s.terms, s.lists, s.open = s.terms[:0], s.lists[:0], 0
}

// retire writes the sums of lists that are down to one term, and returns the rest.
func (s *summer) retire(lists []termList) []termList {
	rest := lists[:0]
	for _, list := range lists {
		if list.length == 1 {
			*list.sum = s.terms[list.start]
		} else {
			rest = append(rest, list)
		}
	}
	return rest
}

// halve folds a list's second half onto its first, and counts the additions.
func (s *summer) halve(list *termList) int {
	terms := s.terms[list.start:][:list.length]
	pairs := list.length / 2
	list.length -= pairs
	for i := range pairs {
		s.add(&terms[i], &terms[i], &terms[list.length+i])
	}
	return pairs
}

// finish adds up the last few terms in Jacobian coordinates.
func (s *summer) finish(lists []termList) {
	var sums [fewAdditions]bn254.G1Jac
	var affine [fewAdditions]Point
	for i, list := range lists {
		for j := range list.length {
			sums[i].AddMixed(&s.terms[list.start+j])
		}
	}
	toAffine(affine[:], sums[:len(lists)])
	for i, list := range lists {
		*list.sum = affine[i]
	}
}

// toAffine converts points with one inversion.
func toAffine(dst []Point, points []bn254.G1Jac) {
	z := make([]fp.Element, len(points))
	for i := range points {
		z[i] = points[i].Z
	}
	// The identity has z = 0, which BatchInvert keeps, and so becomes (0, 0).
	for i, inverse := range fp.BatchInvert(z) {
		var square fp.Element
		square.Square(&inverse)
		dst[i].X.Mul(&points[i].X, &square)
		dst[i].Y.Mul(&points[i].Y, &square).Mul(&dst[i].Y, &inverse)
	}
}

// weighBits returns Σ 2ⁱ·points[i].
func weighBits(points []Point) (sum bn254.G1Jac) {
	for i := len(points) - 1; i >= 0; i-- {
		sum.DoubleAssign().AddMixed(&points[i])
	}
	return sum
}
