package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
)

// objectReader reads one JSON object a line. The keys of the first objects are
// the columns; those of a nested object are written outer.inner.
type objectReader struct {
	lines   *lineReader
	names   []string
	columns map[string]int
	// fixed is set once the header has been handed out.
	fixed bool

	row     Row
	present []bool
	unknown string
}

// isNoObject recognises blank lines and comments.
func isNoObject(line string) bool {
	return line == "" || isFence(line) || line[0] == '#' || strings.HasPrefix(line, "//")
}

// firstObject returns text from its first line that could be an object.
func firstObject(text string) string {
	for text != "" {
		line, rest, _ := strings.Cut(text, "\n")
		if !isNoObject(trim(line)) {
			break
		}
		text = rest
	}
	return trim(text)
}

func openJSONLines(lines *lineReader) (*Reader, error) {
	objects := &objectReader{lines: lines, columns: map[string]int{}}
	s, err := readSample(objects.next, 0)
	switch {
	case err != nil:
		return nil, err
	case len(s.rows) == 0:
		return nil, &Error{Err: errEmpty}
	case len(objects.names) == 0:
		return nil, fileFault(s.rows[0].Line, "%w", errors.Unwrap(s.faults[0]))
	}
	objects.fixed = true
	return &Reader{Header: Row{Cells: objects.names}, next: s.from(0)}, nil
}

func (o *objectReader) next() (Row, error) {
	text, err := o.lines.next()
	if text = trim(text); err != nil || isNoObject(text) {
		return Row{}, err
	}
	n := len(o.names)
	o.row = Row{Line: o.lines.line, Cells: make([]string, n), numeric: make([]bool, n)}
	o.present, o.unknown = make([]bool, n), ""
	if err := o.parse(text); err != nil {
		return Row{Line: o.row.Line, Cells: []string{text}}, rowFault(o.row.Line, "%w", err)
	}
	return o.row, nil
}

func (o *objectReader) parse(text string) error {
	var whole json.RawMessage
	if err := json.Unmarshal([]byte(text), &whole); err != nil {
		return fmt.Errorf("the line is not JSON (%w); write one whole object a line", err)
	}
	if text[0] != '{' {
		return fmt.Errorf("%.40q is not a JSON object; write one object a line", text)
	}
	if err := o.object(text, "", 0); err != nil {
		return err
	}
	for column, present := range o.present {
		if !present && o.unknown != "" {
			return fmt.Errorf("the object lacks %.40q and has %.40q, which the first objects do not; use the same keys throughout", o.names[column], o.unknown)
		}
	}
	return nil
}

// object stores the members of an object that is known to be valid JSON.
func (o *objectReader) object(text, prefix string, depth int) error {
	if depth == maxNesting {
		return fmt.Errorf("objects are nested more than %d deep; flatten them", maxNesting)
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		key, isKey := token.(string)
		if !isKey {
			continue
		}
		var value json.RawMessage
		if err := decoder.Decode(&value); err != nil {
			return err
		}
		if err := o.member(prefix+trim(key), value, depth); err != nil {
			return err
		}
	}
}

func (o *objectReader) member(name string, value json.RawMessage, depth int) error {
	if len(name) > maxKeyBytes {
		return fmt.Errorf("the key %.40q… is longer than %d bytes; shorten it", name, maxKeyBytes)
	}
	if value[0] == '{' {
		return o.object(string(value), name+".", depth+1)
	}
	column, known := o.column(name)
	switch {
	case !known:
		o.unknown = name
		return nil
	case o.present[column]:
		return fmt.Errorf("the key %.40q occurs twice; keep one", name)
	}
	o.present[column] = true
	cell := string(value)
	if value[0] == '"' || value[0] == 'n' {
		cell = ""
		if err := json.Unmarshal(value, &cell); err != nil {
			return err
		}
	}
	o.row.Cells[column] = trim(cell)
	o.row.numeric[column] = value[0] == '-' || (value[0] >= '0' && value[0] <= '9')
	return nil
}

// column finds a key in any case, and adds it while the header is still open.
func (o *objectReader) column(name string) (int, bool) {
	folded := strings.ToLower(name)
	column, known := o.columns[folded]
	if known || o.fixed || len(o.names) == maxKeys {
		return column, known
	}
	o.columns[folded] = len(o.names)
	o.names, o.present = append(o.names, name), append(o.present, false)
	o.row.Cells, o.row.numeric = append(o.row.Cells, ""), append(o.row.numeric, false)
	return len(o.names) - 1, true
}
