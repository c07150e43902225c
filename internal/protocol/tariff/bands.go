package tariff

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var (
	weekdayNames = strings.Fields("sun mon tue wed thu fri sat")
	monthNames   = strings.Fields("jan feb mar apr may jun jul aug sep oct nov dec")
	hoursPattern = regexp.MustCompile(`^([01][0-9]|2[0-3]):([0-5][0-9])-([01][0-9]|2[0-4]):([0-5][0-9])$`)
)

const maxWindows = 48

// bands prices a reading by the first band that it falls in.
type bands []band

// band admits everything on each point that it leaves empty.
type band struct {
	name             string
	where            Filter
	weekdays, months uint16 // bit sets
	dates            map[date]bool
	hours            []window
	price            rule
}

type date struct {
	year  int
	month time.Month
	day   int
}

func dateOf(t time.Time) (d date) {
	d.year, d.month, d.day = t.Date()
	return d
}

// wallTime is the start of an epoch in the tariff's zone, taken apart once for all bands.
type wallTime struct {
	date
	weekday time.Weekday
	second  int64
}

func wallTimeOf(t time.Time) wallTime {
	h, m, s := t.Clock()
	return wallTime{dateOf(t), t.Weekday(), int64(h*3600 + m*60 + s)}
}

// window runs from one second of the day up to another, perhaps past midnight.
type window struct{ from, until int64 }

func (w window) holds(second int64) bool {
	if w.from < w.until {
		return w.from <= second && second < w.until
	}
	return w.from <= second || second < w.until
}

func (b *band) admits(o *occasion) bool {
	return (b.weekdays == 0 || b.weekdays>>o.start.weekday&1 == 1) &&
		(b.months == 0 || b.months>>(o.start.month-1)&1 == 1) &&
		(len(b.dates) == 0 || b.dates[o.start.date]) &&
		(b.hours == nil || slices.ContainsFunc(b.hours, func(w window) bool { return w.holds(o.start.second) })) &&
		b.where.Admits(o.Types)
}

func (bs bands) find(o *occasion) *band {
	for i := range bs {
		if bs[i].admits(o) {
			return &bs[i]
		}
	}
	return nil
}

func (bs bands) quote(o *occasion) (quote, error) {
	b := bs.find(o)
	if b == nil {
		return quote{}, &UnpricedError{Reason: "no band covers it"}
	}
	q, err := b.price.quote(o)
	return q.within(b.name), err
}

func (bs bands) needs(o *occasion, want func(*total)) bool {
	b := bs.find(o)
	return b == nil || b.price.needs(o, want)
}

func (p *parser) bands(n *node) bands {
	var bs bands
	covered := false
	for _, item := range p.list(p.object(n, "rule bands", "fallback")["bands"], maxPrices) {
		if covered {
			p.fail(item, "is never reached, since the band before it has no condition; put that one last")
		}
		f := p.object(item, "name price", "days months dates hours where")
		b := band{
			name: p.name(f["name"]), where: p.filter(f["where"]),
			weekdays: p.cycle(f["days"], weekdayNames), months: p.cycle(f["months"], monthNames),
			dates: p.dates(f["dates"]), hours: p.hours(f["hours"]), price: p.price(f["price"]),
		}
		timed := b.weekdays != 0 || b.months != 0 || len(b.dates) > 0 || b.hours != nil
		if timed && p.params.Calendar.Seconds > secondsPerDay {
			p.fail(item, "the log's epochs last several days, so a band cannot depend on time; use a table")
		}
		covered = !timed && f["where"] == nil
		bs = append(bs, b)
	}
	return bs
}

// cycle reads names and ranges of names, such as "nov-feb", into a bit set.
func (p *parser) cycle(n *node, names []string) (set uint16) {
	for _, item := range p.oneOrMore(n) {
		text := p.text(item)
		first, last, isRange := strings.Cut(text, "-")
		if !isRange {
			last = first
		}
		from, to := slices.Index(names, first), slices.Index(names, last)
		if from < 0 || to < 0 {
			p.fail(item, "%.64q is not known here; write one of %s, or a range such as %s-%s", text, strings.Join(names, ", "), names[1], names[5])
			return 0
		}
		for ; from != to; from = (from + 1) % len(names) {
			set |= 1 << from
		}
		set |= 1 << to
	}
	return set
}

func (p *parser) dates(n *node) map[date]bool {
	dates := map[date]bool{}
	for _, item := range p.oneOrMore(n) {
		t, err := time.Parse(time.DateOnly, p.text(item))
		if err != nil {
			p.fail(item, "%.64q is not a date; write it like 2025-12-25", item.text)
		}
		dates[dateOf(t)] = true
	}
	return dates
}

func (p *parser) hours(n *node) (windows []window) {
	length := p.params.Calendar.Seconds
	for _, item := range p.oneOrMore(n) {
		w := parseWindow(p.text(item))
		switch {
		case w.from == w.until || w.until > secondsPerDay:
			p.fail(item, "%.64q is not a window; write two different times, like 16:00-19:00 or 23:00-07:00", item.text)
		case w.from%length != 0 || w.until%length != 0:
			p.fail(item, "%s would split the log's epochs of %v; move it to their boundaries", item.text, time.Duration(length)*time.Second)
		case len(windows) == maxWindows:
			p.fail(n, "has more than %d windows; join some", maxWindows)
		}
		windows = append(windows, w)
	}
	return windows
}

// parseWindow returns an empty window for text that is none.
func parseWindow(text string) window {
	var parts [5]int64
	for i, digits := range hoursPattern.FindStringSubmatch(text) {
		parts[i], _ = strconv.ParseInt(digits, 10, 64)
	}
	return window{parts[1]*3600 + parts[2]*60, parts[3]*3600 + parts[4]*60}
}
