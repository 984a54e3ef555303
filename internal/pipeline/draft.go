package pipeline

import (
	"context"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/parallel"
)

// A draft holds the signed zone until it has been checked.
type draft interface {
	io.Writer
	io.ReaderAt
	Content() io.Reader
	Reset() error
}

// A receipt stands for some text that was read back and verified in memory, and then written to a draft.
type receipt struct {
	offset   int64
	size     int
	checksum uint32
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func receiptFor(text []byte) receipt {
	return receipt{size: len(text), checksum: crc32.Checksum(text, castagnoli)}
}

// receipts are for all of a draft, in order.
type receipts []receipt

func (all receipts) size() int64 {
	if len(all) == 0 {
		return 0
	}
	return all[len(all)-1].offset + int64(all[len(all)-1].size)
}

func (all *receipts) add(next receipt) {
	next.offset = all.size()
	*all = append(*all, next)
}

// check fails unless the draft holds just what was written to it.
func (all receipts) check(ctx context.Context, draft io.ReaderAt) error {
	differs := diag.Newf("the file does not hold what was written to it, so it was dropped").Hintf("check the disk and the memory, and try again")
	if n, _ := draft.ReadAt(make([]byte, 1), all.size()); n > 0 {
		return differs
	}
	return parallel.Chunks(ctx, len(all), 1, func(_ context.Context, text *[]byte, c parallel.Chunk) error {
		want := all[c.Index]
		*text = slices.Grow((*text)[:0], want.size)[:want.size]
		n, err := draft.ReadAt(*text, want.offset)
		switch {
		case err != nil && !errors.Is(err, io.EOF):
			return err
		case n < want.size || receiptFor(*text).checksum != want.checksum:
			return differs
		}
		return nil
	})
}
