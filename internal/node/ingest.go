package node

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"sort"
	"strings"

	"github.com/tap-board/tap/internal/input"
	"github.com/tap-board/tap/internal/label"
	"github.com/tap-board/tap/internal/node/store"
	"github.com/tap-board/tap/internal/prover"
	"github.com/tap-board/tap/protocol"
)

// MaxIngestEpochs is the most epochs in one ingest, whose last write has two rows for each.
const MaxIngestEpochs = 1 << 19

// findLimit is the most readings of a sealed epoch that are looked up one by one.
const findLimit = 8

// IngestOptions modify Ingest.
type IngestOptions struct {
	// DryRun makes every check and stores nothing.
	DryRun bool
}

// Ingested says what an ingest did, or in a dry run would do.
type Ingested struct {
	// Staged counts the new readings, and Known those that the log held already.
	Staged int `json:"staged"`
	Known  int `json:"known"`
	Epochs int `json:"epochs"`
	// Future counts the readings whose epoch has not begun.
	Future   int      `json:"future"`
	Warnings []string `json:"warnings"`
}

// List yields readings that are in memory, for Ingest. It sorts them in place.
func List(readings []input.Reading) iter.Seq2[input.Reading, error] {
	slices.SortFunc(readings, func(a, b input.Reading) int {
		return cmp.Or(cmp.Compare(a.Epoch, b.Epoch), strings.Compare(a.ID, b.ID))
	})
	return func(yield func(input.Reading, error) bool) {
		for _, r := range readings {
			if !yield(r, nil) {
				return
			}
		}
	}
}

// Ingest stages readings: all of them, durably, or none. They come sorted by epoch
// and ID, as from input.Readings.All, and may be ranged over more than once. It fails with ErrConflict if one differs from what is recorded, and
// with ErrClosed if one is new to a closed epoch.
func (n *Node) Ingest(ctx context.Context, all iter.Seq2[input.Reading, error], options IngestOptions) (Ingested, error) {
	var readings []input.Reading
	for r, err := range all {
		if err != nil {
			return Ingested{}, err
		}
		readings = append(readings, r)
	}
	batches, err := n.batches(readings)
	if err != nil {
		return Ingested{}, err
	}
	how := n.staging()
	how.DryRun = options.DryRun
	how.Sealed = func(sealed []store.Batch) error { return n.matchSealed(ctx, sealed) }
	staged, err := n.store.Stage(ctx, batches, how)
	if err != nil {
		return Ingested{}, n.explain(err)
	}
	result := Ingested{Staged: staged, Known: len(readings) - staged, Epochs: len(batches), Warnings: []string{}}
	current := n.currentEpoch(how.Now)
	for _, batch := range batches {
		if batch.Epoch > current {
			result.Future += len(batch.Readings)
		}
	}
	if result.Future > 0 {
		result.Warnings = append(result.Warnings, fmt.Sprintf(
			"%d readings lie in the future, as late as %s, and are not sealed until their epoch ends; if the date is mistyped, discard that epoch",
			result.Future, n.when(batches[len(batches)-1].Epoch)))
	}
	if staged > 0 && !options.DryRun {
		n.sweep(ctx)
	}
	return result, nil
}

func (n *Node) staging() store.Staging {
	return store.Staging{Now: n.now(), MaxGroups: prover.MaxGroups}
}

func (n *Node) sweep(ctx context.Context) {
	if err := n.store.Sweep(ctx); err != nil && ctx.Err() == nil {
		n.logger.Warn("cannot free unused space in the database", "error", err)
	}
}

// batches cuts readings into epochs, and refuses any that could not be sealed.
func (n *Node) batches(readings []input.Reading) ([]store.Batch, error) {
	var batches []store.Batch
	all := make([]store.Reading, len(readings))
	start := 0
	for i := range readings {
		r := &readings[i]
		all[i] = store.Reading{ID: r.ID, Types: r.Types, Value: r.Value}
		if err := n.admit(r.Epoch, &all[i]); err != nil {
			return nil, err
		}
		if i+1 < len(readings) {
			next := &readings[i+1]
			if next.Epoch < r.Epoch || (next.Epoch == r.Epoch && next.ID <= r.ID) {
				return nil, refuse(ErrInvalid, "the reading of %q for %s is repeated or out of order; sort by epoch and ID", next.ID, next.Epoch)
			} else if next.Epoch == r.Epoch {
				continue
			}
		}
		batches, start = append(batches, store.Batch{Epoch: r.Epoch, Readings: all[start : i+1 : i+1]}), i+1
	}
	if len(batches) > MaxIngestEpochs {
		return nil, refuse(ErrTooLarge, "the readings span %d epochs, and one ingest takes at most %d; split them by time", len(batches), MaxIngestEpochs)
	}
	return batches, nil
}

func (n *Node) admit(epoch protocol.Epoch, r *store.Reading) error {
	if id, err := label.ID(r.ID); err != nil || id != r.ID {
		return refuse(ErrInvalid, "%.64q is not an ID in its stored form", r.ID)
	}
	if epoch > protocol.MaxEpoch {
		return refuse(ErrInvalid, "the reading of %q is for %s, and the last epoch is %s", r.ID, epoch, protocol.MaxEpoch)
	}
	if r.Value > n.Params().MaxValue {
		return refuse(ErrInvalid, "the reading of %q is %s, above the log's largest value of %s", r.ID, n.quantity(r.Value), n.quantity(n.Params().MaxValue))
	}
	attributes := n.Params().Attributes
	if len(r.Types) != len(attributes) {
		return refuse(ErrInvalid, "the reading of %q has %d types, and the log has %d", r.ID, len(r.Types), len(attributes))
	}
	for i, value := range r.Types {
		if stored, err := label.Type(value, attributes[i].Integer); err != nil || stored != value {
			return refuse(ErrInvalid, "%.64q is not a value of %s in its stored form", value, attributes[i].Name)
		}
	}
	return nil
}

// matchSealed requires the sealed log to hold just these readings already.
func (n *Node) matchSealed(ctx context.Context, batches []store.Batch) error {
	for _, batch := range batches {
		find, err := n.sealedFinder(ctx, batch.Epoch, len(batch.Readings))
		if err != nil {
			return err
		}
		for i := range batch.Readings {
			offered := &batch.Readings[i]
			recorded, err := find(offered.ID)
			if err != nil {
				return err
			}
			if !offered.Equal(&recorded) {
				return &store.ConflictError{Epoch: batch.Epoch, Offered: *offered, Recorded: recorded, Count: 1}
			}
		}
	}
	return nil
}

// sealedFinder returns a function that finds about count readings of a closed
// epoch. For an ID that has none it gives a *store.ClosedError.
func (n *Node) sealedFinder(ctx context.Context, epoch protocol.Epoch, count int) (func(id string) (store.Reading, error), error) {
	h, err := n.historyThrough(ctx, epoch)
	if err != nil {
		return nil, err
	}
	find := func(string) (*prover.Reading, error) { return nil, nil }
	if _, sealed := h.Digest(epoch); sealed && count <= findLimit {
		find = func(id string) (*prover.Reading, error) { return n.prover.Find(ctx, h, epoch, id) }
	} else if sealed {
		all, err := n.prover.Readings(ctx, h, epoch)
		if err != nil {
			return nil, err
		}
		slices.SortFunc(all, func(a, b prover.Reading) int { return strings.Compare(a.ID, b.ID) })
		find = func(id string) (*prover.Reading, error) {
			if i := sort.Search(len(all), func(i int) bool { return all[i].ID >= id }); i < len(all) && all[i].ID == id {
				return &all[i], nil
			}
			return nil, nil
		}
	}
	return func(id string) (store.Reading, error) {
		found, err := find(id)
		if err != nil {
			return store.Reading{}, err
		} else if found == nil {
			return store.Reading{}, &store.ClosedError{Epoch: epoch, ID: id}
		}
		return store.Reading{ID: id, Types: found.Types, Value: found.Value}, nil
	}, nil
}

// Discard removes the staged epochs from first to last, all or none, and counts
// them. An epoch for which a receipt was issued is refused with ErrConflict.
func (n *Node) Discard(ctx context.Context, first, last protocol.Epoch) (Tally, error) {
	epochs, err := n.store.Discard(ctx, min(first, protocol.MaxEpoch+1), min(last, protocol.MaxEpoch))
	if err != nil {
		return Tally{}, n.explain(err)
	}
	var discarded Tally
	for _, e := range epochs {
		discarded.Add(e.Epoch, e.Readings)
	}
	n.sweep(ctx)
	return discarded, nil
}
