package client_test

import (
	"testing"

	"github.com/tap-board/tap/client"
	"github.com/tap-board/tap/internal/chaintest"
	"github.com/tap-board/tap/internal/crooked"
	"github.com/tap-board/tap/internal/logtest"
	"github.com/tap-board/tap/internal/node"
	"github.com/tap-board/tap/internal/prover/provertest"
	"github.com/tap-board/tap/protocol"
)

func must[T any](v T, err error) T { return provertest.Must(v, err) }

func between(first, last protocol.Epoch) *protocol.Range {
	return &protocol.Range{First: first, Last: last}
}

// start gives an hourly log with 22 readings in each of some epochs.
func start(t *testing.T, epochs ...protocol.Epoch) *logtest.Log {
	t.Parallel()
	log := logtest.Start(t, chaintest.Devchain(t), provertest.Params(), node.Options{})
	log.Post(crooked.Readings, epochs...)
	return log
}

func open(t *testing.T, logFile string, options client.Options) *client.Client {
	c := must(client.Open(logFile, options))
	t.Cleanup(c.Close)
	return c
}

func openWallet(t *testing.T, path string) *client.Wallet {
	w := must(client.OpenWallet(path, client.Options{}))
	t.Cleanup(w.Close)
	return w
}

func victim() node.Enrollment {
	return node.Enrollment{ID: crooked.Victim, Submit: true, Types: []string{"north", "1"}}
}

var sum = client.Query{Statistic: client.Sum}

// confirmed requires a verdict whose evidence convinces a stranger, and returns the evidence.
func confirmed(t *testing.T, err error, check, logFile string) []byte {
	t.Helper()
	evidence := logtest.Failed(t, err, check)
	_, err = client.Verify(t.Context(), logtest.Save(t, evidence), logFile, client.Options{})
	logtest.Failed(t, err, check)
	return evidence
}
