package zonefile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	sniffSize = 4096     // how much of a file's start decides its encoding and line ends
	readSize  = 64 << 10 // how much of a longer file is read at a time
)

const (
	byteOrderMark = "\xef\xbb\xbf"
	dosEndOfFile  = "\x1a"
)

// Decode returns the text of a small file without a byte-order mark or a DOS
// end-of-file byte, in UTF-8 if it was in UTF-16, and with LF as its line end.
func Decode(data []byte) []byte {
	if !slices.ContainsFunc(data, func(c byte) bool { return c != '\n' && c != '\t' && (c < ' ' || c > '~') }) {
		return bytes.Clone(data)
	}
	// Neither a bytes.Reader nor the decoders can fail.
	text, _, _ := plainText(bytes.NewReader(data))
	data, _ = io.ReadAll(text)
	return bytes.TrimRight(data, dosEndOfFile)
}

// plainText returns the text of r in UTF-8 or a single-byte encoding, with LF as
// its line end. It also returns the start of that text, with its line ends unchanged.
func plainText(r io.Reader) (text io.Reader, head []byte, err error) {
	head, r, err = peek(r)
	if err != nil {
		return nil, nil, err
	}
	if order, ok := utf16Order(head); ok {
		head, r, err = peek(transform.NewReader(r, unicode.UTF16(order, unicode.UseBOM).NewDecoder()))
		if err != nil {
			return nil, nil, err
		}
	}
	if bytes.HasPrefix(head, []byte(byteOrderMark)) {
		head = head[len(byteOrderMark):]
		_, err = io.CopyN(io.Discard, r, int64(len(byteOrderMark)))
	}
	if len(head) >= sniffSize-len(byteOrderMark) {
		r = bufio.NewReaderSize(r, readSize)
	}
	return transform.NewReader(r, lineEnds{loneCR: endsLinesWithCR(head)}), head, err
}

// peek returns the start of r, and a reader that still has it.
func peek(r io.Reader) ([]byte, io.Reader, error) {
	head := make([]byte, sniffSize)
	n, err := fill(r, head)
	if errors.Is(err, io.EOF) {
		// A terminal would wait for more if it were asked again.
		return head[:n], bytes.NewReader(head[:n]), nil
	}
	return head, io.MultiReader(bytes.NewReader(head), r), err
}

// fill is io.ReadFull, but its error is the reader's own, so that only io.EOF is the end.
func fill(r io.Reader, buffer []byte) (n int, err error) {
	for n < len(buffer) && err == nil {
		var count int
		count, err = r.Read(buffer[n:])
		n += count
	}
	return n, err
}

// utf16Order recognises UTF-16 by its byte-order mark, or by ASCII characters at the start.
func utf16Order(head []byte) (order unicode.Endianness, ok bool) {
	ascii := func(c byte) bool { return c >= '\t' && c <= '~' }
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe")):
		return unicode.LittleEndian, true
	case bytes.HasPrefix(head, []byte("\xfe\xff")):
		return unicode.BigEndian, true
	case len(head) < 4:
		return order, false
	case head[1] == 0 && head[3] == 0:
		return unicode.LittleEndian, ascii(head[0]) && ascii(head[2])
	}
	return unicode.BigEndian, head[0] == 0 && head[2] == 0 && ascii(head[1]) && ascii(head[3])
}

// endsLinesWithCR reports whether CR alone is the usual line end. In other files it may be data, within quotes.
func endsLinesWithCR(head []byte) bool {
	lone := bytes.Count(head, []byte("\r")) - bytes.Count(head, []byte("\r\n")) - bytes.Count(head, []byte("\r\r\n"))
	return lone > bytes.Count(head, []byte("\n"))
}

// lineEnds is a transformer that turns CRLF into LF, also where a second conversion has doubled the CR.
// If loneCR is set, any other CR becomes LF too.
type lineEnds struct {
	transform.NopResetter
	loneCR bool
}

func (l lineEnds) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	if len(src) > len(dst) {
		src, atEOF, err = src[:len(dst)], false, transform.ErrShortDst
	}
	for {
		line, rest, found := bytes.Cut(src[read:], []byte("\r"))
		written += copy(dst[written:], line)
		read += len(line)
		switch {
		case !found:
			return written, read, err
		case !atEOF && (len(rest) == 0 || string(rest) == "\r"):
			return written, read, cmp.Or(err, transform.ErrShortSrc)
		case !bytes.HasPrefix(rest, []byte("\n")) && !bytes.HasPrefix(rest, []byte("\r\n")):
			dst[written] = '\r'
			if l.loneCR {
				dst[written] = '\n'
			}
			written++
		}
		read++
	}
}
