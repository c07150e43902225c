package input

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/tap-board/tap/protocol"
)

type vocabulary []string

func (v vocabulary) has(word string) bool { return slices.Contains(v, word) }

// in reports whether one of a name's words is in v.
func (v vocabulary) in(name string) bool { return slices.ContainsFunc(words(name), v.has) }

var (
	holderWords = vocabulary(strings.Fields("user customer meter account household home house device vehicle client consumer subscriber site plate sensor"))
	serialWords = vocabulary(strings.Fields("id no nr num number serial ref reference identifier"))
	idWords     = vocabulary(strings.Fields("id identifier uuid mpan mprn nmi ean lclid uid username"))

	dateWords  = vocabulary(strings.Fields("date day datum"))
	clockWords = vocabulary(strings.Fields("time hour zeit uhrzeit"))
	timeWords  = slices.Concat(dateWords, clockWords, strings.Fields("datetime timestamp stamp ts tstp epoch halfhour when at"))
	startWords = vocabulary(strings.Fields("start starting begin beginning from"))
	endWords   = vocabulary(strings.Fields("end ending ended to until till"))
	spanWords  = vocabulary(strings.Fields("period interval valid slot utc gmt local"))
	utcWords   = vocabulary(strings.Fields("utc gmt"))

	energyUnits = vocabulary(strings.Fields("wh kwh mwh gwh kw mw"))
	valueWords  = slices.Concat(energyUnits, strings.Fields("value val reading usage consumption energy volume power watts verbrauch quantity amount count clicks litres liters m3"))
	priceWords  = vocabulary(strings.Fields("price rate tariff band cost"))
	// asideWords mark a column that describes a value without being one.
	asideWords = vocabulary(strings.Fields("type status quality unit units flag code key note notes comment source method"))

	unitWords = slices.Concat(energyUnits, strings.Fields("w m3 l litres liters p pence c ct cents gbp eur usd aud per utc gmt local text string yyyy yy mm dd hh ss"))
	// rowWords mark the ID of a row, which is nobody's.
	rowWords = vocabulary(strings.Fields("row record reading event transaction request message"))

	totalLabels = vocabulary(strings.Fields("total totals grandtotal subtotal sum summe gesamt"))
)

var wordBreak = regexp.MustCompile(`(\p{Ll}{2})(\p{Lu})`)

// words splits a name at punctuation and where camelCase changes case.
func words(name string) []string {
	return strings.FieldsFunc(fold(wordBreak.ReplaceAllString(name, "$1 $2")), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
}

// fold evens out case, spacing and Unicode forms.
func fold(text string) string {
	return strings.Join(strings.Fields(strings.ToLower(norm.NFKC.String(text))), " ")
}

// flatten is fold that also drops spaces and punctuation.
func flatten(name string) string { return strings.Join(words(name), "") }

// isIDName recognises names such as id, meter, CUSTOMER_ID and "Account no.".
func isIDName(name string) bool {
	flat := flatten(name)
	return idWords.has(flat) || holderWords.has(flat) || slices.ContainsFunc(holderWords, func(holder string) bool {
		serial, ok := strings.CutPrefix(flat, holder)
		return ok && (serialWords.has(serial) || serial == "serialnumber")
	})
}

// isOtherIDName recognises the ID of something unknown, such as gantry_id.
func isOtherIDName(name string) bool { return idWords.in(name) && !rowWords.in(name) }

// isUnit recognises the cells of a row of units, such as kWh, [local] or a dash.
func isUnit(cell string) bool {
	bracketed := len(cell) > 1 && slices.Contains([]string{"()", "[]"}, cell[:1]+cell[len(cell)-1:])
	return bracketed || !slices.ContainsFunc(words(cell), func(word string) bool { return !unitWords.has(word) })
}

func isTimeName(name string) bool {
	if flat := flatten(name); strings.HasSuffix(flat, "datetime") || strings.HasSuffix(flat, "timestamp") {
		return true
	}
	all := words(name)
	if slices.ContainsFunc(all, energyUnits.has) || slices.Contains(all, "zone") {
		return false
	}
	return timeWords.in(name) || (len(all) > 0 && !slices.ContainsFunc(all, func(word string) bool {
		return !spanWords.has(word) && !startWords.has(word) && !endWords.has(word)
	}))
}

func isStartName(name string) bool { return startWords.in(name) && !endWords.in(name) }

func isEndName(name string) bool { return endWords.in(name) && !startWords.in(name) }

func isValueName(name string) bool {
	return valueWords.in(name) && !asideWords.in(name) && !priceWords.in(name) && !serialWords.in(name)
}

func isUnitName(name string) bool { return vocabulary{"unit", "units", "uom"}.in(name) }

func isZoneName(name string) bool {
	return vocabulary{"tz", "timezone", "offset", "utcoffset"}.has(flatten(name))
}

func isPriceName(name string) bool { return priceWords.in(name) }

// maxNameBytes keeps long cells out of the search for names.
const maxNameBytes = 256

// nameRecogniser knows the usual column names and those that the caller gave.
func nameRecogniser(opts *Options, attributes []protocol.Attribute) func(string) bool {
	given := slices.Concat(opts.IDColumns, opts.TimeColumns, []string{opts.ValueColumn, opts.PriceColumn, opts.EndColumn})
	for _, attribute := range attributes {
		given = append(given, attribute.Name)
	}
	for _, assignment := range opts.TypeColumns {
		_, column, _ := strings.Cut(assignment, "=")
		given = append(given, column)
	}
	flat := map[string]bool{}
	for _, name := range given {
		flat[flatten(name)] = true
	}
	delete(flat, "")
	known := map[string]bool{}
	return func(cell string) bool {
		if len(cell) > maxNameBytes || (!strings.ContainsFunc(cell, unicode.IsLetter) && !slices.Contains(given, cell)) {
			return false
		}
		is, seen := known[cell]
		if !seen {
			is = flat[flatten(cell)] || isIDName(cell) || isOtherIDName(cell) || isTimeName(cell) || isValueName(cell) || isPriceName(cell)
			known[cell] = is
		}
		return is
	}
}
