package audit

import (
	"sort"

	"github.com/tap-board/tap/internal/protocol/prefix"
	"github.com/tap-board/tap/internal/protocol/proof"
	"github.com/tap-board/tap/internal/protocol/sumtree"
)

// ChunkLeaves is how many leaves each chunk but the last proves.
const ChunkLeaves = 1 << 14

// Layout cuts an epoch's leaves into chunks, taking the groups in key order.
type Layout struct {
	Groups []*prefix.Node
	// starts has the number of leaves before each group, and then of all.
	starts []int
	log    *proof.Log
}

// Segment is the leaves of one group that a chunk shows.
type Segment struct {
	Group int
	sumtree.Span
	// Continues says that the first leaf belongs to the chunk before, and is
	// shown again to be compared with the second.
	Continues bool
}

// NewLayout takes the epoch's group leaves.
func NewLayout(log *proof.Log, groups []*prefix.Node) Layout {
	layout, total := Layout{Groups: groups, starts: []int{0}, log: log}, 0
	for _, group := range groups {
		total += group.Group.Root.Count
		layout.starts = append(layout.starts, total)
	}
	return layout
}

// Readings returns the number of leaves in the epoch.
func (l *Layout) Readings() int { return l.starts[len(l.Groups)] }

// Chunks returns the number of chunks.
func (l *Layout) Chunks() int { return (l.Readings() + ChunkLeaves - 1) / ChunkLeaves }

// ChunkReadings returns the number of leaves that a chunk proves.
func (l *Layout) ChunkReadings(chunk int) int {
	return min(ChunkLeaves, l.Readings()-chunk*ChunkLeaves)
}

// GroupChunks returns the first and last chunk that hold leaves of a group.
func (l *Layout) GroupChunks(group int) (first, last int) {
	return l.starts[group] / ChunkLeaves, (l.starts[group+1] - 1) / ChunkLeaves
}

// Segments returns what a chunk shows.
func (l *Layout) Segments(chunk int) (segments []Segment) {
	start := chunk * ChunkLeaves
	end := start + l.ChunkReadings(chunk)
	for group := sort.SearchInts(l.starts, start+1) - 1; l.starts[group] < end; group++ {
		offset, size := l.starts[group], l.starts[group+1]-l.starts[group]
		span := sumtree.Span{Size: size, Start: max(0, start-offset-1), End: min(size, end-offset)}
		segments = append(segments, Segment{group, span, start > offset})
	}
	return segments
}
