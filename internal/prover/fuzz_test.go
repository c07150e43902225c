package prover

import (
	"bytes"
	"testing"

	"github.com/tap-board/tap/internal/protocol/wire"
	"github.com/tap-board/tap/protocol"
)

// FuzzPages feeds the page decoders what a checksum would have let through.
func FuzzPages(f *testing.F) {
	var secret Secret
	log := protocol.Log{Params: protocol.Params{Version: 1, MaxValue: 9, Powers: 2, MinGroup: 2, Attributes: []protocol.Attribute{{Name: "region"}}}}
	log.Params.VRFKey, log.Params.SigningKey = secret.PublicKeys()
	p, err := New(&log, secret, nil)
	if err != nil {
		f.Fatal(err)
	}
	sealed, err := p.Seal(1, []Reading{{"a", []string{"x"}, 1, UserKey{1}}, {"b", []string{"x"}, 2, UserKey{2}}, {"c", []string{"y"}, 3, UserKey{3}}})
	if err != nil {
		f.Fatal(err)
	}
	for _, page := range append(sealed.Pages, Page{Data: sealed.Summary}) {
		f.Add(page.Data[1 : len(page.Data)-4])
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		roundTrip := func(name string, again func(*wire.Reader) func() []byte) {
			r := wire.NewReader(content)
			if encode := again(r); r.Done() == nil && !bytes.Equal(encode(), content) {
				t.Errorf("%s encodes back differently", name)
			}
		}
		roundTrip("a directory", func(r *wire.Reader) func() []byte {
			d, _ := p.readDirectory(r, 1)
			return func() []byte { return d.encode() }
		})
		roundTrip("a page of leaves", func(r *wire.Reader) func() []byte {
			leaves := readLeaves(r, 2)
			return func() []byte { return encodeLeaves(leaves) }
		})
		roundTrip("a tile", func(r *wire.Reader) func() []byte {
			tile := readTile(r, 2, 2)
			return func() []byte { return encodeTile(tile) }
		})
		roundTrip("a page of the roster", func(r *wire.Reader) func() []byte {
			entries := (&directory{groups: make([]groupRecord, 2)}).readEntries(r)
			return func() []byte { return encodeEntries(entries) }
		})
		if h, err := p.Extend(History{}, newPage(&noNonce, summaryKey, content).Data); err == nil && !bytes.Equal(encodeSummary(h.tree), newPage(&noNonce, summaryKey, content).Data) {
			t.Error("a summary encodes back differently")
		}
	})
}
