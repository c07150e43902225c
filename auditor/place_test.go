package auditor

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/tap-board/tap/internal/jsonfile"
	"github.com/tap-board/tap/internal/jsonfile/jsonfiletest"
	"github.com/tap-board/tap/protocol"
)

var places = jsonfiletest.Kind[*place]{
	Sample: &place{Header: placeHeader, After: &protocol.Digest{Epoch: 3}, Last: &protocol.Digest{Epoch: 9}, Tentative: true},
	Read: func(path string) (*place, error) {
		p, err := openPlace(path, protocol.Hash{})
		if err == nil {
			p.close()
		}
		return p, err
	},
	Encode: func(p *place) ([]byte, error) { return jsonfile.Encode(p) },
	Limit:  1 << 16,
}

func TestPlaceFile(t *testing.T) { places.Test(t) }
func FuzzPlaceFile(f *testing.F) { places.Fuzz(f) }

func TestAPlaceBelongsToOneLog(t *testing.T) {
	path := filepath.Join(t.TempDir(), "place.json")
	p, err := openPlace(path, protocol.Hash{1})
	if err == nil {
		err = p.advance(nil, protocol.Digest{Epoch: 9}, true)
		p.close()
	}
	if err != nil {
		t.Fatal(err)
	}
	jsonfiletest.Mode(t, path, 0o644)
	for path, phrase := range map[string]string{path: "another log", "": "needs a file", filepath.Join(path, "below a file"): "cannot keep"} {
		if _, err := places.Read(path); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q gives %v, want %q", path, err, phrase)
		}
	}
}
