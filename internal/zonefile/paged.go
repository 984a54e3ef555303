package zonefile

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"sort"

	"github.com/sm-dnssec/sm-dnssec/internal/dnsname"
	"github.com/sm-dnssec/sm-dnssec/internal/nsec3"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

// A paging says when a file is read a page at a time.
type paging struct {
	pageSize int64
	minSize  int64
	// minInterleavedSize is for a file with the NSEC3 records among the names, whose pages are parsed once for each list.
	minInterleavedSize int64
}

var defaultPaging = paging{pageSize: 64 << 10, minSize: 256 << 10, minInterleavedSize: 256 << 20}

// Open is Read, but leaves a large file that seems to be in canonical order on the disk.
// What Read would say of such a file comes from Whole, once a reader has failed.
func Open(ctx context.Context, path string, opts ReadOptions) (zone.Source, error) {
	return defaultPaging.open(ctx, path, opts, func(ctx context.Context) (*zone.Zone, error) { return Read(ctx, path, opts) })
}

func (p paging) open(ctx context.Context, path string, opts ReadOptions, readWhole func(context.Context) (*zone.Zone, error)) (zone.Source, error) {
	opts.Class = cmp.Or(opts.Class, rr.IN)
	f := &pagedFile{paging: p, opts: opts, readWhole: readWhole}
	err := f.open(ctx, path)
	if err == nil {
		return f, nil
	}
	f.Close()
	if !errors.Is(err, zone.ErrNeedsWhole) {
		return nil, err
	}
	z, err := readWhole(ctx)
	if err != nil {
		return nil, err
	}
	return zone.InMemory(z), nil
}

// A pagedFile is a zone.Source that any number of goroutines read at once, each at its own place in the file.
type pagedFile struct {
	paging
	opts         ReadOptions
	file         *os.File
	size         int64
	pages        []page
	interleaved  bool  // else the NSEC3 records come after all names
	scope        scope // at the start of each page but the first
	head         *zone.Zone
	sampledNodes int
	sampledSize  int64 // of the pages that had those

	readWhole func(context.Context) (*zone.Zone, error)
	whole     zone.Source // once that was called
}

// A page is whole nodes, up to the next page.
type page struct {
	offset int64
	first  position
}

// A position is a node's place in a file. Without a name, it is the start of its list.
type position struct {
	name   dnsname.Name
	hashed bool
}

func (f *pagedFile) compare(a, b position) int {
	switch {
	case a.hashed != b.hashed && !f.interleaved && a.hashed:
		return 1
	case a.hashed != b.hashed && !f.interleaved:
		return -1
	case a.name == nil || b.name == nil:
		return cmp.Compare(len(a.name), len(b.name))
	}
	return dnsname.Compare(a.name, b.name)
}

func (f *pagedFile) open(ctx context.Context, path string) error {
	info, err := os.Stat(path)
	if path == "-" || err != nil || !info.Mode().IsRegular() || info.Size() < f.minSize {
		return zone.ErrNeedsWhole
	}
	f.file, err = os.Open(path)
	if err == nil {
		info, err = f.file.Stat() // another file may have taken the name meanwhile
	}
	if err != nil {
		return zone.ErrNeedsWhole
	}
	f.size = info.Size()
	if f.opts.Format == Detect {
		magic := make([]byte, len(rawMagic))
		f.opts.Format = Text
		if _, err := f.file.ReadAt(magic, 0); err == nil && string(magic) == rawMagic {
			f.opts.Format = Raw
		}
	}
	probe := f.probeText
	if f.opts.Format == Raw {
		probe = f.probeRaw
	}
	if err := probe(ctx); err != nil {
		return err
	}
	f.interleaved = !f.pagesAscend()
	if !f.pagesAscend() || f.interleaved && f.size < f.minInterleavedSize {
		return zone.ErrNeedsWhole
	}
	return cmp.Or(f.readHead(), f.sample())
}

// sample counts the nodes on some pages, spread over a large file.
func (f *pagedFile) sample() error {
	const pagesPerSample, maxSamples = 256, 32
	reader := &pageReader{pagedFile: f, parts: NewPartReader(f.opts)}
	count := min(len(f.pages)/pagesPerSample+2, maxSamples)
	for i := range count {
		page := (2*i + 1) * len(f.pages) / (2 * count)
		names, err := reader.readPages(page, page+1, false)
		if err != nil {
			return err
		}
		f.sampledNodes += names.Len() + reader.parts.builder.List(true).Len()
		f.sampledSize += int64(len(reader.text))
	}
	return nil
}

func (f *pagedFile) pagesAscend() bool {
	for i := 1; i < len(f.pages); i++ {
		if f.compare(f.pages[i-1].first, f.pages[i].first) >= 0 {
			return false
		}
	}
	return true
}

func (f *pagedFile) readHead() (err error) {
	reader := &pageReader{pagedFile: f, parts: NewPartReader(f.opts)}
	find := func(name dnsname.Name, hashed bool) zone.Node {
		page := f.pageOf(position{name, hashed})
		list, readErr := reader.readPages(page, page+1, hashed)
		err = cmp.Or(err, readErr)
		return bytes.Clone(list.Find(name))
	}
	origin := f.opts.Origin
	apex := find(origin, false)
	if !apex.Has(rr.SOA) || !zone.HasAddresses(apex, func(name dnsname.Name) zone.Node { return find(name, false) }) {
		return zone.ErrNeedsWhole
	}
	var hashedApex zone.Node
	switch params := apex.RRset(rr.NSEC3PARAM); params.Len() {
	case 0:
	case 1:
		hash := nsec3.ParamsOf(params.First()).Hash(origin)
		hashedApex = find(hash.AppendOwner(nil, origin), true)
	default:
		return zone.ErrNeedsWhole
	}
	if hashedApex != nil && !hashedApex.Has(rr.NSEC3) {
		return zone.ErrNeedsWhole
	}
	f.head = zone.Of(origin, f.opts.Class, apex, hashedApex)
	return err
}

// pageOf returns the index of the page on which a node would be.
func (f *pagedFile) pageOf(at position) int {
	return sort.Search(len(f.pages), func(i int) bool { return f.compare(f.pages[i].first, at) > 0 }) - 1
}

func (f *pagedFile) Head() *zone.Zone { return f.head }

func (f *pagedFile) RoughLen() int {
	return int(int64(f.sampledNodes) * f.size / max(f.sampledSize, 1))
}

func (f *pagedFile) Bounds(hashed bool) (bounds []dnsname.Name) {
	if f.whole != nil {
		return f.whole.Bounds(hashed)
	}
	for _, page := range f.pages[1:] {
		if f.interleaved || page.first.hashed == hashed {
			bounds = append(bounds, page.first.name)
		}
	}
	return bounds
}

func (f *pagedFile) NewReader() zone.SpanReader {
	if f.whole != nil {
		return f.whole.NewReader()
	}
	return (&pageReader{pagedFile: f, parts: NewPartReader(f.opts)}).read
}

func (f *pagedFile) Whole(ctx context.Context) (*zone.Zone, error) {
	if f.whole == nil {
		z, err := f.readWhole(ctx)
		if err != nil {
			return nil, err
		}
		f.whole, f.head = zone.InMemory(z), z
		f.Close()
	}
	return f.whole.Head(), nil
}

func (f *pagedFile) Close() {
	if f.file != nil {
		_ = f.file.Close() // it was only read
	}
}

// A pageReader is one goroutine's scratch space.
type pageReader struct {
	*pagedFile
	parts *PartReader
	text  []byte
}

func (r *pageReader) read(span zone.Span) (zone.List, error) {
	limit, end := position{span.To, span.Hashed}, len(r.pages)
	if span.To == nil {
		limit.hashed = true // the names end where the NSEC3 records start
	}
	if span.To != nil || !span.Hashed && !r.interleaved {
		end = sort.Search(len(r.pages), func(i int) bool { return r.compare(r.pages[i].first, limit) >= 0 })
	}
	list, err := r.readPages(r.pageOf(position{span.From, span.Hashed}), end, span.Hashed)
	return list.Within(span), err
}

// readPages returns one list's nodes on the pages from start on and before end.
func (r *pageReader) readPages(start, end int, hashed bool) (zone.List, error) {
	r.parts.builder.Reset()
	for i := start; i < end; i++ {
		if !r.addPage(i) {
			return zone.List{}, zone.ErrNeedsWhole
		}
	}
	return r.parts.builder.List(hashed), nil
}

// addPage reports whether a page is as usual, has only nodes that belong on it, and leaves the scope as the next page takes it to be.
func (r *pageReader) addPage(i int) bool {
	page, end, start := r.pages[i], r.size, r.scope
	isLast := i == len(r.pages)-1
	if !isLast {
		end = r.pages[i+1].offset
	}
	if i == 0 {
		start = scope{origin: r.opts.Origin}
	}
	size := end - page.offset
	if size > maxEntrySize {
		return false
	}
	r.text = slices.Grow(r.text[:0], int(size))[:size]
	if _, err := r.file.ReadAt(r.text, page.offset); err != nil {
		return false
	}
	packed, ok := r.parts.add(r.text, start)
	for _, hashed := range []bool{false, true} {
		if extent := extentOf(packed, hashed); extent.First != nil {
			ok = ok && r.compare(page.first, position{extent.First, hashed}) <= 0 &&
				(isLast || r.compare(position{extent.Last, hashed}, r.pages[i+1].first) < 0)
		}
	}
	return ok && (isLast || r.parts.leaves(r.scope))
}
