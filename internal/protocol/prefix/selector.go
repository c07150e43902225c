package prefix

import (
	"bytes"
	"fmt"
	"slices"
	"sort"

	"github.com/tap-board/tap/protocol"
)

// Interval is the type values from Low to High, both included, in stored form.
type Interval struct{ Low, High string }

// Filter has, for each attribute, rising and disjoint intervals. An attribute
// with none may have any value, and a nil Filter selects every group.
type Filter [][]Interval

// Side says where a node lies with respect to a question.
type Side int

// A node that is neither wholly outside nor wholly inside must be opened.
const (
	Outside Side = iota
	Inside
	Across
)

// Selector picks the groups of a range of epochs that pass a filter.
type Selector struct {
	first, last protocol.Epoch
	fields      []fieldFilter
}

type fieldFilter struct {
	offset    int
	intervals []byteInterval
}

type byteInterval struct{ low, high []byte }

// Select refuses a filter that is not in the form that Filter describes.
func (s *Schema) Select(first, last protocol.Epoch, filter Filter) (*Selector, error) {
	if filter != nil && len(filter) != len(s.Attributes) {
		return nil, fmt.Errorf("the filter has %d types and the log has %d", len(filter), len(s.Attributes))
	}
	selector := &Selector{first: first, last: last}
	offset := typesOffset
	for i, intervals := range filter {
		encoded, err := encodeIntervals(s.Attributes[i], intervals)
		if err != nil {
			return nil, err
		}
		for j := 1; j < len(encoded); j++ {
			if bytes.Compare(encoded[j-1].high, encoded[j].low) >= 0 {
				return nil, fmt.Errorf("the values of %q overlap or do not rise", s.Attributes[i].Name)
			}
		}
		if len(encoded) > 0 {
			selector.fields = append(selector.fields, fieldFilter{offset, encoded})
		}
		offset += fieldBytes(s.Attributes[i])
	}
	return selector, nil
}

func encodeIntervals(attribute protocol.Attribute, intervals []Interval) ([]byteInterval, error) {
	encoded := make([]byteInterval, len(intervals))
	for i, interval := range intervals {
		low, err := Field(attribute, interval.Low)
		if err != nil {
			return nil, err
		}
		high, err := Field(attribute, interval.High)
		if err != nil {
			return nil, err
		}
		if bytes.Compare(low, high) > 0 {
			return nil, fmt.Errorf("the interval %q..%q of %q is empty; put the lower value first", interval.Low, interval.High, attribute.Name)
		}
		encoded[i] = byteInterval{low, high}
	}
	return encoded, nil
}

// Merge sorts an attribute's intervals and joins those that overlap.
func Merge(attribute protocol.Attribute, intervals []Interval) ([]Interval, error) {
	encoded, err := encodeIntervals(attribute, intervals)
	if err != nil {
		return nil, err
	}
	order := make([]int, len(intervals))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return bytes.Compare(encoded[a].low, encoded[b].low) })
	var merged []Interval
	var reached []byte
	for _, i := range order {
		if bytes.Compare(encoded[i].low, reached) > 0 {
			merged = append(merged, intervals[i])
		}
		if bytes.Compare(encoded[i].high, reached) > 0 {
			merged[len(merged)-1].High, reached = intervals[i].High, encoded[i].high
		}
	}
	return merged, nil
}

// Side places every group that could lie under n. A roster is no group, and
// adds nothing to the totals, so it never keeps a node from being inside.
func (s *Selector) Side(n *Node) Side {
	first, last := n.Epochs()
	kind := n.field(epochBytes, 1)
	if last < s.first || first > s.last || kind.low[0] > kindGroup || kind.high[0] < kindGroup {
		return Outside
	}
	side := Inside
	if first < s.first || last > s.last {
		side = Across
	}
	for _, filter := range s.fields {
		switch filter.side(n.field(filter.offset, len(filter.intervals[0].low))) {
		case Outside:
			return Outside
		case Across:
			side = Across
		}
	}
	return side
}

func (f fieldFilter) side(values byteInterval) Side {
	i := sort.Search(len(f.intervals), func(i int) bool { return bytes.Compare(f.intervals[i].high, values.low) >= 0 })
	switch {
	case i == len(f.intervals) || bytes.Compare(f.intervals[i].low, values.high) > 0:
		return Outside
	case bytes.Compare(f.intervals[i].low, values.low) <= 0 && bytes.Compare(values.high, f.intervals[i].high) <= 0:
		return Inside
	}
	return Across
}

// field returns the lowest and highest value that a field can have under n.
func (n *Node) field(offset, size int) byteInterval {
	known := n.Bits - 8*offset
	if known >= 8*size {
		return byteInterval{n.Prefix[offset:][:size], n.Prefix[offset:][:size]}
	}
	values := byteInterval{make([]byte, size), bytes.Repeat([]byte{0xff}, size)}
	if known > 0 {
		copy(values.low, n.Prefix[offset:])
		copy(values.high, n.Prefix[offset:])
		if known%8 != 0 {
			values.high[known/8] |= 0xff >> (known % 8)
		}
	}
	return values
}
