package node

import (
	"testing"

	"github.com/tap-board/tap/internal/chaintest"
	"github.com/tap-board/tap/internal/dbtest"
)

func TestReadingsReachTheBoardAndOutlastARestart(t *testing.T) {
	chain := chaintest.Devchain(t)
	dbtest.Each(t, func(t *testing.T, dsn string) {
		r := newRig(t, chain, Options{DB: dsn})
		readings := grid(5, 10, 11, 20)
		if got := r.ingest(readings...); got.Staged != 15 || got.Epochs != 3 {
			t.Fatalf("ingested %+v", got)
		}
		if got := r.sealAll(); got.Tally != (Tally{Epochs: 3, Readings: 15, First: 10, Last: 20}) || got.Final.Epoch != 20 {
			t.Fatalf("sealed %+v", got)
		}
		must(t, r.Close())
		r.another().verify(readings...)
	})
}
