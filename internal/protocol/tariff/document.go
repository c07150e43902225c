package tariff

import (
	"slices"
	"strconv"
	"time"

	"github.com/tap-board/tap/protocol"
)

const defaultDecimals = 2

func (p *parser) tariff(root *node) *Tariff {
	p.header(root)
	f := p.object(root, "format version currency charges", "title decimals timezone totals taxes table")
	t := &Tariff{title: p.name(f["title"]), currency: p.name(f["currency"]), decimals: defaultDecimals}
	if f["decimals"] != nil {
		t.decimals = int32(p.integer(f["decimals"], 0, maxDigits))
	}
	p.clock = p.zone(f["timezone"])
	t.clock = p.clock
	p.totals = map[string]*total{}
	for _, n := range p.entries(f["totals"], maxTotals) {
		p.totals[n.key] = p.total(n)
	}
	p.table = p.priceTable(f["table"])

	names := map[string]bool{}
	unique := func(n *node, name string) {
		if names[name] {
			p.fail(n, "another charge or tax is called %q; rename one", name)
		}
		names[name] = true
	}
	for i, n := range p.list(f["charges"], maxCharges) {
		t.charges = append(t.charges, p.charge(n))
		unique(n, t.charges[i].name)
	}
	for i, n := range p.list(f["taxes"], maxTaxes) {
		t.taxes = append(t.taxes, p.tax(n, t.charges))
		unique(n, t.taxes[i].name)
	}
	if p.table != nil && !p.table.used {
		p.fail(f["table"], `no charge uses the price table; give one the price {"rule": "table"}`)
	}
	return t
}

// header comes before the other keys, which a later version may have changed.
func (p *parser) header(root *node) {
	if !p.is(root, kindObject) {
		return
	}
	format, version := root.fields["format"], root.fields["version"]
	if p.text(format) != formatName || !p.is(version, kindNumber) {
		p.fail(root, `a tariff starts with "format": %q, "version": %d; add them, or check that it is the right file`, formatName, formatVersion)
	} else if version.text != strconv.Itoa(formatVersion) {
		p.fail(version, "the tariff has format version %s and this program reads version %d; upgrade tap", version.text, formatVersion)
	}
}

func (p *parser) zone(n *node) clock {
	epochs := p.params.Calendar
	if !p.is(n, kindText) {
		return newClock(epochs, epochs.Zone)
	}
	if _, err := protocol.NewCalendar(24*time.Hour, n.text); err != nil {
		p.fail(n, "%v", err)
	} else if epochs.Seconds >= secondsPerDay && n.text != epochs.Zone {
		p.fail(n, "the log's epochs are whole days in %s; use that zone or leave the key out", epochs.Zone)
	}
	return newClock(epochs, n.text)
}

func (p *parser) charge(n *node) *charge {
	if n.fields["per"] != nil {
		f := p.object(n, "name per price", "per_id")
		return &charge{
			name: p.name(f["name"]), per: period(p.choice(f["per"], string(day), string(month))),
			fee: p.number(f["price"]), perID: p.flag(f["per_id"]),
		}
	}
	reward, key := n.fields["reward"] != nil, "price"
	if reward {
		key = "reward"
	}
	f := p.object(n, "name "+key, "where")
	return &charge{name: p.name(f["name"]), where: p.filter(f["where"]), price: p.price(f[key]), reward: reward}
}

// tax also adds the tax to the charges that bear it.
func (p *parser) tax(n *node, charges []*charge) *tax {
	f := p.object(n, "name percent", "on")
	t := &tax{name: p.name(f["name"]), rate: p.number(f["percent"]).Shift(-2)}
	var on []string
	for _, item := range p.oneOrMore(f["on"]) {
		name := p.text(item)
		if !slices.ContainsFunc(charges, func(c *charge) bool { return c.name == name }) {
			p.fail(item, "no charge is called %.64q; use the name of one", name)
		}
		on = append(on, name)
	}
	for _, c := range charges {
		if on == nil || slices.Contains(on, c.name) {
			c.taxes = append(c.taxes, t)
		}
	}
	return t
}
