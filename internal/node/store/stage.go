package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sort"
	"time"

	"github.com/tap-board/tap/protocol"
)

// maxPlans bounds the attempts at an ingest that others keep overtaking.
const maxPlans = 100

// ConflictError reports readings that differ from those recorded. It gives the first.
type ConflictError struct {
	Epoch             protocol.Epoch
	Offered, Recorded Reading
	Count             int
}

func (e *ConflictError) Error() string {
	return fmt.Sprintf("%d readings differ from those recorded, the first in %s", e.Count, e.Epoch)
}

// ClosedError refuses a change to an epoch that is sealed, lies before a sealed
// one, or is being sealed.
type ClosedError struct {
	Epoch   protocol.Epoch
	ID      string
	Sealing bool
}

func (e *ClosedError) Error() string { return fmt.Sprintf("%s is closed", e.Epoch) }

// GroupsError refuses readings that would give an epoch too many groups to seal.
type GroupsError struct {
	Epoch         protocol.Epoch
	Groups, Limit int
}

func (e *GroupsError) Error() string {
	return fmt.Sprintf("%s would have %d groups, and the limit is %d", e.Epoch, e.Groups, e.Limit)
}

// Staging says how readings are admitted.
type Staging struct {
	Now       time.Time
	MaxGroups int
	DryRun    bool
	// Sealed is given the batches of epochs up to the last sealed one. It returns
	// an error unless the log holds just those readings already.
	Sealed func([]Batch) error
}

// Equal reports whether two readings are the same in every way.
func (r *Reading) Equal(other *Reading) bool {
	return r.Value == other.Value && r.ID == other.ID && slices.Equal(r.Types, other.Types)
}

// plan is an ingest worked out on a snapshot, without holding up other writers.
type plan struct {
	Staging
	revision int64
	sealed   []Batch
	// fresh holds the readings that are new, and seen the epochs as they were.
	fresh    []Batch
	seen     map[protocol.Epoch]StagedEpoch
	conflict *ConflictError
	change   runChange
}

// Stage adds batches of rising epochs, all or none, and returns how many of
// their readings are new.
func (s *Store) Stage(ctx context.Context, all []Batch, how Staging) (added int, err error) {
	for attempt := 0; attempt < maxPlans && len(all) > 0; attempt++ {
		if added, err = s.stageOnce(ctx, all, how); !errors.Is(err, errStale) {
			break
		}
	}
	return added, err
}

func (s *Store) stageOnce(ctx context.Context, all []Batch, how Staging) (added int, err error) {
	var p *plan
	err = s.view(ctx, func(tx *txn) error {
		p = &plan{Staging: how, revision: tx.revision}
		return p.make(tx, all)
	})
	if err == nil && len(p.sealed) > 0 {
		err = how.Sealed(p.sealed)
	}
	if err == nil && len(p.fresh) > 0 && !how.DryRun {
		err = p.change.apply(ctx, s.update, p.commit)
	}
	if err != nil {
		return 0, err
	}
	for _, batch := range p.fresh {
		added += len(batch.Readings)
	}
	return added, nil
}

func (p *plan) make(tx *txn, all []Batch) (err error) {
	open := sort.Search(len(all), func(i int) bool { return int64(all[i].Epoch) > tx.sealed })
	if p.sealed, all = all[:open], all[open:]; len(all) == 0 {
		return nil
	}
	first, last := all[0].Epoch, all[len(all)-1].Epoch
	if p.seen, err = tx.stagedByEpoch(first, last); err != nil {
		return err
	}
	runs, err := tx.runs(int64(first), int64(last))
	if err != nil {
		return err
	}
	for _, batch := range all {
		if err := p.add(tx, batch, runs[int64(batch.Epoch)]); err != nil {
			return err
		}
	}
	if p.conflict != nil {
		return p.conflict
	}
	return nil
}

func (p *plan) add(tx *txn, batch Batch, runs []run) (err error) {
	staged, exists := p.seen[batch.Epoch]
	if exists {
		if batch.Readings, err = p.withoutKnown(tx, batch, runs); err != nil {
			return err
		}
	}
	switch {
	case len(batch.Readings) == 0 || p.conflict != nil:
		return nil
	case int64(batch.Epoch) <= tx.closed:
		return &ClosedError{Epoch: batch.Epoch, ID: batch.Readings[0].ID, Sealing: true}
	}
	p.fresh = append(p.fresh, batch)
	if p.DryRun {
		_, err := tx.groupBound(staged, batch, p.MaxGroups)
		return err
	}
	return readingCodec.extend(tx, &p.change, int64(batch.Epoch), runs, batch.Readings)
}

// withoutKnown drops the readings that are staged already, and notes those that differ.
func (p *plan) withoutKnown(tx *txn, batch Batch, runs []run) ([]Reading, error) {
	offered := batch.Readings
	known := make([]bool, len(offered))
	compare := func(i int, recorded *Reading) {
		if !known[i] && !offered[i].Equal(recorded) {
			if p.conflict == nil {
				p.conflict = &ConflictError{Epoch: batch.Epoch, Offered: offered[i], Recorded: *recorded}
			}
			p.conflict.Count++
		}
		known[i] = true
	}
	if err := readingCodec.join(tx, runs, len(offered), func(i int) string { return offered[i].ID }, compare); err != nil {
		return nil, err
	}
	if err := tx.joinReceipts(p.seen[batch.Epoch], offered, 0, compare); err != nil {
		return nil, err
	}
	if !slices.Contains(known, true) {
		return offered, nil
	}
	var fresh []Reading
	for i := range offered {
		if !known[i] {
			fresh = append(fresh, offered[i])
		}
	}
	return fresh, nil
}

// commit counts the fresh readings in, if the plan still holds. Submissions for
// other IDs do not spoil it, or a busy epoch could never be ingested.
func (p *plan) commit(tx *txn) error {
	if int64(p.fresh[0].Epoch) <= tx.closed {
		return errStale
	}
	current, err := tx.stagedByEpoch(p.fresh[0].Epoch, p.fresh[len(p.fresh)-1].Epoch)
	if err != nil {
		return err
	}
	updated := make([]StagedEpoch, len(p.fresh))
	for i, batch := range p.fresh {
		e, seen := current[batch.Epoch], p.seen[batch.Epoch]
		stale := e.revision != seen.revision
		if e.Receipts != seen.Receipts {
			if err := tx.joinReceipts(e, batch.Readings, p.revision, func(int, *Reading) { stale = true }); err != nil {
				return err
			}
		}
		if stale {
			return errStale
		}
		if updated[i], err = tx.countIn(e, batch, p.Staging); err != nil {
			return err
		}
		updated[i].revision = tx.revision
	}
	return tx.saveStaged(updated)
}

// countIn returns a staged epoch as it is with fresh readings added.
func (tx *txn) countIn(e StagedEpoch, fresh Batch, how Staging) (_ StagedEpoch, err error) {
	e.groupBound, err = tx.groupBound(e, fresh, how.MaxGroups)
	e.Epoch, e.Arrived = fresh.Epoch, how.Now
	e.Readings += int64(len(fresh.Readings))
	return e, err
}

// groupBound returns a bound on an epoch's groups once fresh is added. It takes
// every group for new until that would pass the limit, and only then counts.
func (tx *txn) groupBound(e StagedEpoch, fresh Batch, limit int) (int64, error) {
	groups := map[string]bool{}
	note := func(readings []Reading) {
		var spelled []byte
		for i := range readings {
			if spelled = appendTypes(spelled[:0], readings[i].Types); !groups[string(spelled)] {
				groups[string(spelled)] = true
			}
		}
	}
	note(fresh.Readings)
	if bound := e.groupBound + int64(len(groups)); bound <= int64(limit) {
		return bound, nil
	}
	staged, err := tx.readings(fresh.Epoch, fresh.Epoch)
	if err != nil {
		return 0, err
	}
	for _, batch := range staged {
		note(batch.Readings)
	}
	if len(groups) > limit {
		return 0, &GroupsError{fresh.Epoch, len(groups), limit}
	}
	return int64(len(groups)), nil
}
