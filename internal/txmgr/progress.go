package txmgr

import "time"

// phase is how far a transaction has come. A reorg can take it back to waiting until it is final or lost.
type phase int

const (
	// waiting: its nonce is unused.
	waiting phase = iota
	// mined: one of its hashes is in a block that is not final.
	mined
	// displaced: its nonce is used, and none of its hashes has been found.
	displaced
	// final: one of its hashes is in a final block.
	final
	// lost: another transaction of the same account took its nonce.
	lost
)

// Receipts can trail the nonce, so a transaction is lost only after they have
// stayed missing: briefly if the nonce's use is final, and otherwise for longer.
const (
	briefAbsence = 2 * time.Second
	longAbsence  = 2 * time.Minute
)

// progress is what this process has seen of a transaction. None of it needs to survive a restart.
type progress struct {
	phase   phase
	receipt *receipt
	// sent is when it was last broadcast; zero means that it is due.
	sent time.Time
	// refusal is why no pool took it, if that had nothing to do with its fees or its nonce.
	refusal error
	// nonceTooLow is set when a pool says so, which it may know before the endpoint's own count does.
	nonceTooLow bool
	// absentSince and absentAt are the time and the head when it was first sure to be displaced.
	absentSince time.Time
	absentAt    uint64
}

// sighting is what the chain shows of a transaction now.
type sighting struct {
	receipt       *receipt
	sure          bool
	nonceUsed     bool
	head, unfinal uint64
}

func (p *progress) advance(s sighting, now time.Time) {
	p.receipt = s.receipt
	switch {
	case s.receipt != nil && uint64(s.receipt.Block) < s.unfinal:
		p.phase = final
	case s.receipt != nil:
		*p = progress{phase: mined, receipt: s.receipt}
	case !s.nonceUsed && !p.nonceTooLow:
		p.phase, p.absentSince = waiting, time.Time{}
	case !s.sure:
		p.phase, p.absentSince = displaced, time.Time{}
	case p.absentSince.IsZero():
		p.phase, p.absentSince, p.absentAt = displaced, now, s.head
	case now.Sub(p.absentSince) >= longAbsence, now.Sub(p.absentSince) >= briefAbsence && p.absentAt < s.unfinal:
		p.phase = lost
	}
}

type action int

const (
	wait action = iota
	resend
	replace
)

// next decides what to do for a transaction whose newest version was signed at that time.
func (p *progress) next(signed, now time.Time, bumpAfter time.Duration) action {
	switch {
	case p.phase != waiting:
		return wait
	case p.sent.IsZero() || p.refusal != nil:
		// Higher fees help only a transaction that a pool has seen.
		return resend
	case now.Sub(signed) >= bumpAfter:
		return replace
	case p.resendDue(now, bumpAfter):
		return resend
	}
	return wait
}

// resendDue is true a few times between replacements, since pools drop transactions without a word.
func (p *progress) resendDue(now time.Time, bumpAfter time.Duration) bool {
	return p.sent.IsZero() || now.Sub(p.sent) >= bumpAfter/4
}
