package input

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tap-board/tap/protocol"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// testParams has 3 decimals and the given types, of which "n:int" is an integer.
func testParams(epoch time.Duration, zone string, types ...string) *protocol.Params {
	params := &protocol.Params{Unit: "kWh", Decimals: 3, MaxValue: 1<<32 - 1, MinGroup: 1, Calendar: must(protocol.NewCalendar(epoch, zone))}
	for _, name := range types {
		name, integer := strings.CutSuffix(name, ":int")
		params.Attributes = append(params.Attributes, protocol.Attribute{Name: name, Integer: integer})
	}
	return params
}

var (
	halfHourly = testParams(30*time.Minute, "UTC")
	hourly     = testParams(time.Hour, "UTC")
	daily      = testParams(24*time.Hour, "UTC")
	london     = testParams(30*time.Minute, "Europe/London")
	regional   = testParams(30*time.Minute, "UTC", "region")
)

func text(content string) Source { return Stream("in.csv", strings.NewReader(content)) }

func save(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, params *protocol.Params, opts Options, sources ...Source) *Readings {
	t.Helper()
	readings, err := Load(t.Context(), params, opts, sources...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = readings.Close() })
	return readings
}

func utc(calendar protocol.Calendar, epoch protocol.Epoch) string {
	return calendar.Start(epoch).UTC().Format("06-01-02 15:04")
}

// render writes readings one a line, with the start of each epoch in UTC.
func render(params *protocol.Params, readings *Readings) string {
	var out bytes.Buffer
	for r, err := range readings.All() {
		if err != nil {
			return err.Error()
		}
		fmt.Fprintln(&out, utc(params.Calendar, r.Epoch), strings.Join(append([]string{r.ID}, r.Types...), " "), r.Value)
	}
	return strings.TrimSpace(out.String())
}

// wantFault requires an *Error that says each of the parts, which | separates.
func wantFault(t *testing.T, err error, parts string) {
	t.Helper()
	if _, ok := errors.AsType[*Error](err); !ok {
		t.Fatalf("got %v, want a fault that says %s", err, parts)
	}
	wantText(t, err.Error(), parts)
}

func wantText(t *testing.T, got, parts string) {
	t.Helper()
	for part := range strings.SplitSeq(parts, "|") {
		if !strings.Contains(got, part) {
			t.Errorf("%q is missing from:\n%s", part, got)
		}
	}
}

// example is a file with the readings that it gives, or the fault that it has.
type example struct {
	name   string
	params *protocol.Params
	opts   Options
	file   string
	want   string
	fault  string
}

func (e example) check(t *testing.T, got func() string, err error) {
	t.Helper()
	switch {
	case e.fault != "":
		wantFault(t, err, e.fault)
	case err != nil:
		t.Fatal(err)
	case got() != e.want:
		t.Errorf("got:\n%s\nwant:\n%s", got(), e.want)
	}
}

func checkExamples(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			readings, err := Load(t.Context(), e.params, e.opts, text(e.file))
			e.check(t, func() string { return render(e.params, readings) }, err)
		})
	}
}
