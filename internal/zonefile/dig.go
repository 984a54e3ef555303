package zonefile

import (
	"bytes"
	"regexp"
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// This file reads what dig and its like print beside a zone's records.

// isTSIG reports whether the entry is the signature of a message, which a signed transfer has among its records.
func (l *lexer) isTSIG() bool {
	// The class ANY, which no zone has, follows the owner and an optional TTL of 0.
	for class := 1; class <= 2 && class+2 < len(l.tokens); class++ {
		if string(l.tokens[class].Text) == "ANY" && string(l.tokens[class+1].Text) == "TSIG" {
			return l.mistake == nil && !l.indented && (class == 1 || string(l.tokens[1].Text) == "0")
		}
	}
	return false
}

var failurePattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(?:; Transfer failed|;; (?:communications error|connection timed out|no servers could be reached|` +
		`Connection to \S+ for \S+ failed|ERROR: |->>HEADER<<- .*(?:status|rcode): (?:SERVFAIL|REFUSED|NOTAUTH|NOTIMP|FORMERR)))`)
})

// checkForFailure notes a comment line in which dig, kdig or drill reports that it got no answer, or only a part.
func (l *lexer) checkForFailure(comment []byte) {
	mayBe := bytes.HasPrefix(comment, []byte(";; ")) || bytes.HasPrefix(comment, []byte("; Transfer"))
	if l.failure == nil && mayBe && failurePattern().Match(comment) {
		l.failure = diag.Newf("the transfer or query that wrote this file failed: %s", rdata.Quote(comment)).At("", l.lineAt).
			Hintf("fetch the records again; check the server's address, and that it allows this host or TSIG key to transfer the zone").
			Because(ErrTransferFailed, nil)
	}
}

// A fileEnd is what has been read last, which tells whether a transfer broke off.
type fileEnd struct {
	records  int
	lastType rr.Type
	failure  *diag.Problem // the first report of a failure after the last record
}

// extend takes in the next block.
func (e *fileEnd) extend(next fileEnd, file string) {
	if next.records > 0 {
		// Records after a failure come from another server or another try.
		e.records, e.lastType, e.failure = e.records+next.records, next.lastType, nil
	}
	if e.failure == nil && next.failure != nil {
		e.failure = next.failure.At(file, next.failure.Line)
	}
}

// checkTransfer refuses a file that ends in a report of failure, as any part of the zone may be missing.
func (l *loader) checkTransfer() *diag.Problem {
	switch end := l.end; {
	case end.failure == nil || end.records == 0:
		return end.failure
	case l.opts.Partial || end.records > 1 && end.lastType == rr.SOA: // a whole transfer ends with the SOA record again
		return nil
	case l.opts.AllowFailedTransfer:
		end.failure.IsNote = true
		l.opts.Warn.Report(end.failure)
		return nil
	}
	return l.end.failure
}
