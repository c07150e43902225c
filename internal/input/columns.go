package input

import (
	"fmt"
	"slices"
	"strings"
)

// Columns says how one source was read.
type Columns struct {
	File  string `json:"file"`
	Sheet string `json:"sheet,omitempty"`
	// HeaderRow is 0 for JSON Lines.
	HeaderRow int      `json:"header_row,omitempty"`
	ID        []string `json:"id,omitempty"`
	Time      []string `json:"time,omitempty"`
	End       string   `json:"end,omitempty"`
	// Value has one column, or one for each interval of a day.
	Value []string `json:"value,omitempty"`
	// Types has the column of each type that has one.
	Types map[string]string `json:"types,omitempty"`

	// Timezone is set if some time had no offset.
	Timezone    string `json:"timezone,omitempty"`
	Stamp       string `json:"stamp,omitempty"`
	DateOrder   string `json:"date_order,omitempty"`
	DecimalMark string `json:"decimal_mark,omitempty"`
}

func (f *file) columns() Columns {
	return Columns{File: f.content.name, Sheet: f.Sheet, HeaderRow: f.Header.Line}
}

// free returns the columns without a meaning whose names match.
func (f *file) free(match func(name string) bool) (columns []int) {
	for column, name := range f.Header.Cells {
		if !f.taken[column] && name != "" && match(name) {
			columns = append(columns, column)
		}
	}
	return columns
}

func (f *file) take(columns ...int) []int {
	for _, column := range columns {
		f.taken[column] = true
	}
	return columns
}

// lookUp finds a column by its name: as written, then in any case, then without
// punctuation, then as a key inside a JSON object. It returns -1 if there is none.
func (f *file) lookUp(name string) (int, error) {
	for _, form := range []func(string) string{
		strings.TrimSpace, fold, flatten,
		func(name string) string { return flatten(name[strings.LastIndex(name, ".")+1:]) },
	} {
		var found []int
		for column, cell := range f.Header.Cells {
			if want := form(name); want != "" && form(cell) == want {
				found = append(found, column)
			}
		}
		if len(found) > 1 {
			return 0, f.fault(f.Header.Line, "%d columns are named %.64q; rename all but one", len(found), name)
		} else if len(found) == 1 {
			return f.take(found...)[0], nil
		}
	}
	return -1, nil
}

// named takes the columns that a flag names, passing over empty names.
func (f *file) named(flag string, names ...string) (columns []int, err error) {
	for _, name := range names {
		if name == "" {
			continue
		}
		column, err := f.lookUp(name)
		if err != nil {
			return nil, err
		}
		if column < 0 {
			return nil, f.noColumn(fmt.Sprintf("there is no column %.64q", name), "check "+flag)
		}
		columns = append(columns, column)
	}
	return columns, nil
}

// only takes the one column that the first successful test matches. It returns
// none if no test matches, and fails if several columns do.
func (f *file) only(what, flag string, tests ...func(string) bool) ([]int, error) {
	for _, test := range tests {
		if found := f.free(test); len(found) > 1 {
			return nil, f.fault(f.Header.Line, "%s could be in any of %s; choose with %s", what, quoted(f.names(found)), flag)
		} else if len(found) == 1 {
			return f.take(found...), nil
		}
	}
	return nil, nil
}

// isLeftOver matches the last column without a meaning, unless its name gives it another.
func (f *file) isLeftOver(name string) bool {
	return len(f.free(func(string) bool { return true })) == 1 &&
		!asideWords.in(name) && !priceWords.in(name) && !serialWords.in(name) && !isIDName(name) && !isTimeName(name)
}

func (f *file) noColumn(problem, cure string) error {
	header := f.Header.Cells
	for _, name := range header {
		if err := f.checkEncoding(f.Header.Line, name); err != nil {
			return err
		}
	}
	switch {
	case f.Header.Line == 0:
	case len(header) == 1 && f.Delimiter != 0:
		cure += "; if that is several columns, give --delimiter, and if it is not the header, add one or give --header-row"
	case !slices.ContainsFunc(header, f.format.IsName):
		cure += "; if these are not the column names, add a header or give --header-row"
	}
	return f.fault(f.Header.Line, "%s among %s; %s", problem, quoted(header), cure)
}

func quoted(names []string) string {
	const shown = 20
	var parts []string
	for _, name := range names[:min(len(names), shown)] {
		parts = append(parts, fmt.Sprintf("%.64q", name))
	}
	if len(names) > shown {
		parts = append(parts, "…")
	}
	return strings.Join(parts, ", ")
}

func is(word string) func(string) bool {
	return func(name string) bool { return flatten(name) == word }
}

// findTime takes a time column, or a date and a time of day. Of an interval's
// two edges it takes the start, unless --stamp says otherwise.
func (f *file) findTime() ([]int, error) {
	wanted, other := isStartName, isEndName
	if f.opts.Stamp == stampEnd {
		wanted, other = other, wanted
	}
	found := f.free(isTimeName)
	rest := f.free(func(name string) bool { return isTimeName(name) && !other(name) })
	// A bare date is no edge: it needs the time of day that stands beside it.
	if len(rest) > 1 || (len(rest) == 1 && (wanted(f.name(rest[0])) || !isDateName(f.name(rest[0])))) {
		found = rest
	}
	switch {
	case len(found) == 0:
		return nil, f.noColumn("no time column was found", "name it with --time-column")
	case len(found) == 1, len(found) == 2 && isDateAndClock(f.name(found[0]), f.name(found[1])):
		return f.take(found...), nil
	case len(found) == 2 && isDateAndClock(f.name(found[1]), f.name(found[0])):
		return f.take(found[1], found[0]), nil
	}
	return nil, f.fault(f.Header.Line, "the time could be in any of %s; choose with --time-column", quoted(f.names(found)))
}

func isDateName(name string) bool { return dateWords.in(name) && !clockWords.in(name) }

func isDateAndClock(date, clock string) bool {
	return isDateName(date) && !dateWords.in(clock) && (clockWords.in(clock) || isStartName(clock) || isEndName(clock))
}

// findEnd takes the end of the intervals whose start is in the given columns.
// Beside a date and a time of day, an end that is only a time shares the date.
func (f *file) findEnd(start, named []int) ([]int, error) {
	ends := named
	if ends == nil {
		ends = f.free(func(name string) bool { return isTimeName(name) && isEndName(name) })
	}
	switch {
	case len(ends) == 1 && len(start) == 2:
		return f.take(start[0], ends[0]), nil
	case len(ends) < 2, len(ends) == 2 && isDateAndClock(f.name(ends[0]), f.name(ends[1])):
		return f.take(ends...), nil
	}
	return nil, f.fault(f.Header.Line, "the end could be in any of %s; choose with --end-column", quoted(f.names(ends)))
}
