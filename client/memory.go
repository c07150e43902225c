package client

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"sync"

	"github.com/tap-board/tap/internal/atomicfile"
	"github.com/tap-board/tap/internal/jsonfile"
	"github.com/tap-board/tap/internal/session"
	"github.com/tap-board/tap/internal/walletfile"
	"github.com/tap-board/tap/protocol"
)

// memory keeps the last digests that were accepted.
type memory interface {
	load() (walletfile.Seen, error)
	save(walletfile.Seen) error
}

func (c *Client) follow(ctx context.Context, s *session.Session) error {
	seen, err := c.memory.load()
	if err != nil {
		return err
	}
	next, err := s.Follow(ctx, seen)
	if err != nil || reflect.DeepEqual(next, seen) {
		return err
	}
	return c.memory.save(next)
}

func newStateMemory(dir string, log protocol.Hash) memory {
	if dir == "" {
		return new(processMemory)
	}
	return stateFile(filepath.Join(dir, log.String()+".json"))
}

type processMemory struct {
	mutex sync.Mutex
	seen  walletfile.Seen
}

func (m *processMemory) load() (walletfile.Seen, error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.seen, nil
}

func (m *processMemory) save(seen walletfile.Seen) error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.seen = seen
	return nil
}

type stateFile string

var stateHeader = jsonfile.Header{Format: "tap-client-state", Version: 1}

type state struct {
	jsonfile.Header
	walletfile.Seen
}

func (path stateFile) load() (walletfile.Seen, error) {
	var s state
	if err := jsonfile.Read(string(path), stateHeader, 1<<16, &s); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return s.Seen, err
	}
	return s.Seen, nil
}

func (path stateFile) save(seen walletfile.Seen) error {
	err := os.MkdirAll(filepath.Dir(string(path)), 0o700)
	if err == nil {
		err = jsonfile.Write(string(path), state{stateHeader, seen}, atomicfile.Private)
	}
	if err != nil {
		return fmt.Errorf("cannot remember the digest: %w; choose another folder with --state-dir", err)
	}
	return nil
}

type walletMemory string

func (path walletMemory) load() (walletfile.Seen, error) {
	w, err := walletfile.Read(string(path))
	if err != nil {
		return walletfile.Seen{}, err
	}
	return w.Seen, nil
}

func (path walletMemory) save(seen walletfile.Seen) error {
	return walletfile.Update(string(path), func(w *walletfile.Wallet) error {
		w.Seen = seen
		return nil
	})
}
