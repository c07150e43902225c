package store

import (
	"bytes"
	"context"
	"errors"
)

// ownerRecord names the log that a database belongs to.
const ownerRecord = "owner"

// ErrOtherLog refuses a database that belongs to another log.
var ErrOtherLog = errors.New("the database holds another log, or an unfinished restore; give each log an empty database of its own")

func (tx *txn) record(name string) (data []byte, err error) {
	err = optional(tx.row(`SELECT data FROM records WHERE name = ?`, []byte(name)).Scan(&data))
	return data, err
}

func (tx *txn) saveRecord(name string, data []byte) error {
	if err := tx.exec(`DELETE FROM records WHERE name = ?`, []byte(name)); err != nil || len(data) == 0 {
		return err
	}
	return tx.insert("records (name, data)", []row{{[]byte(name), data}})
}

// Record returns a small named value, or nil if there is none.
func (s *Store) Record(ctx context.Context, name string) (data []byte, err error) {
	err = s.view(ctx, func(tx *txn) error {
		data, err = tx.record(name)
		return err
	})
	return data, err
}

// SaveRecord replaces a small named value.
func (l *Lease) SaveRecord(ctx context.Context, name string, data []byte) error {
	return l.update(ctx, func(tx *txn) error { return tx.saveRecord(name, data) })
}

// Owner returns what the database was claimed with, or nil.
func (s *Store) Owner(ctx context.Context) ([]byte, error) { return s.Record(ctx, ownerRecord) }

// Claim marks the database as one log's for good, unless it is another's.
func (s *Store) Claim(ctx context.Context, owner []byte) error {
	return s.update(ctx, func(tx *txn) error {
		current, err := tx.record(ownerRecord)
		if err != nil {
			return err
		}
		if current != nil && !bytes.Equal(current, owner) {
			return ErrOtherLog
		}
		return tx.saveRecord(ownerRecord, owner)
	})
}
