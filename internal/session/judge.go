package session

import (
	"context"
	"errors"
	"fmt"

	"github.com/tap-board/tap/internal/protocol/audit"
	"github.com/tap-board/tap/internal/protocol/proof"
	"github.com/tap-board/tap/protocol"
)

// Judge checks each of a file's answers on its own, and then any receipt against
// them. It returns a failed check only for what the node signed about posted
// digests, so no file can frame an honest node.
func (s *Session) Judge(ctx context.Context, file *File) error {
	if file.Receipt != nil {
		if err := s.Proofs.CheckReceipt(file.Receipt); err != nil {
			return err
		}
	}
	j := judge{Session: s, receipt: file.Receipt, headers: map[protocol.Digest]*audit.Epoch{}}
	for _, exchange := range file.Answers {
		q, err := proof.DecodeQuestion(exchange.Question)
		if err == nil {
			err = s.Proofs.Validate(q)
		}
		if err != nil {
			// Its type is dropped: a bad question is no verdict on the node.
			return fmt.Errorf("the file holds a question that no node answers: %s", err.Error())
		}
		body, err := s.Proofs.Body(q, exchange.Answer)
		if err != nil {
			return err
		}
		if err := s.requirePosted(ctx, q.Digest); err != nil {
			return err
		}
		if err := j.check(ctx, q, body); err != nil {
			return err
		}
	}
	return nil
}

type judge struct {
	*Session
	receipt *proof.Receipt
	headers map[protocol.Digest]*audit.Epoch
}

func (j *judge) check(ctx context.Context, q *proof.Question, body []byte) (err error) {
	switch q.Kind {
	case proof.Sums:
		_, err = j.Proofs.CheckSums(q, body)
	case proof.Groups:
		_, err = j.Proofs.CheckGroups(q, body)
	case proof.Order:
		_, err = j.Proofs.CheckOrder(q, body)
	case proof.Keys:
		_, err = j.Proofs.CheckKeys(q, body)
	case proof.Tariff:
		err = proof.CheckTariff(q, body)
	case proof.Lookup:
		err = j.checkLookup(q, body)
	case proof.AppendOnly:
		err = j.checkAppendOnly(ctx, q, body)
	case proof.AuditHeader:
		err = j.checkHeader(ctx, q, body)
	default:
		err = j.checkPiece(q, body)
	}
	return err
}

func (j *judge) checkLookup(q *proof.Question, body []byte) error {
	readings, err := j.Proofs.CheckLookup(q, body)
	if err == nil && j.receipt != nil && j.receipt.AskedBy(q) {
		return j.receipt.CheckKept(readings)
	}
	return err
}

func (j *judge) checkAppendOnly(ctx context.Context, q *proof.Question, body []byte) error {
	earlier, found, err := j.View.AtOrBefore(ctx, q.Earlier)
	if err != nil {
		return err
	}
	if !found || earlier.Epoch != q.Earlier {
		return fmt.Errorf("the file shows nothing: the board has no digest of %v", q.Earlier)
	}
	return j.Proofs.CheckAppendOnly(q, earlier.Hash, body)
}

func (j *judge) checkHeader(ctx context.Context, q *proof.Question, body []byte) error {
	_, previous, err := j.Posts(ctx, protocol.Range{First: q.Digest.Epoch, Last: q.Digest.Epoch})
	if err == nil {
		j.headers[q.Digest], err = audit.CheckHeader(j.Proofs, q, previous, body)
	}
	return err
}

func (j *judge) checkPiece(q *proof.Question, body []byte) (err error) {
	switch epoch := j.headers[q.Digest]; {
	case epoch != nil && q.Kind == proof.AuditLeaves && q.Count == epoch.Chunks():
		return epoch.CheckChunk(q.Index, body)
	case epoch != nil && q.Kind == proof.AuditRoster && q.Count == len(epoch.Parts):
		_, err = epoch.CheckRoster(q.Index, body)
		return err
	}
	return errors.New("the file holds a piece of an audit without the header that it belongs to")
}
