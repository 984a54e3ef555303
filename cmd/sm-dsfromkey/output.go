package main

import (
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/ds"
	"github.com/sm-dnssec/sm-dnssec/internal/rdata"
	"github.com/sm-dnssec/sm-dnssec/internal/rr"
)

// result is the shape of --json, as docs/ds.md describes it.
type result struct {
	Records []record `json:"records"`
}

type record struct {
	Owner         string  `json:"owner"`
	TTL           *uint32 `json:"ttl,omitempty"`
	Class         string  `json:"class"`
	Type          string  `json:"type"`
	KeyTag        uint16  `json:"key_tag"`
	Algorithm     uint8   `json:"algorithm"`
	AlgorithmName string  `json:"algorithm_name"`
	DigestType    uint8   `json:"digest_type"`
	DigestName    string  `json:"digest_name"`
	Digest        string  `json:"digest"`
	Flags         uint16  `json:"flags"`
	Protocol      uint8   `json:"protocol"`
	PublicKey     string  `json:"public_key"`
	Text          string  `json:"text"`
}

func (o *options) newRecord(s *source, key rr.KeyData, data rr.DSData) record {
	r := record{
		Owner: s.owner.String(), TTL: o.ttl, Class: s.class.String(), Type: rr.DS.String(),
		KeyTag: data.KeyTag(), Algorithm: data.Algorithm(), AlgorithmName: o.numbering.AlgorithmName(data),
		DigestType: data.DigestType(), DigestName: o.numbering.Digest(data.DigestType()).Name, Digest: fmt.Sprintf("%X", data.Digest()),
		Flags: key.Flags(), Protocol: key.Protocol(), PublicKey: base64.StdEncoding.EncodeToString(key.Public()),
	}
	if o.cds {
		r.Type = rr.CDS.String()
	}
	ttl := ""
	if r.TTL != nil {
		ttl = fmt.Sprintf(" %d", *r.TTL)
	}
	text := ds.Text(data)
	if o.wrap {
		text = string(rdata.AppendText(nil, s.class, rr.DS, data, rdata.Style{}))
	}
	r.Text = fmt.Sprintf("%s%s %s %s %s", r.Owner, ttl, r.Class, r.Type, text)
	return r
}

var formats = map[string]func([]record) string{"zone": zoneLines, "table": table, "epp": epp}

func zoneLines(records []record) string {
	var b strings.Builder
	for _, r := range records {
		b.WriteString(r.Text + "\n")
	}
	return b.String()
}

const tableEntry = `Domain:       %s
Key tag:      %d
Algorithm:    %d (%s)
Digest type:  %d (%s)
Digest:       %s
Flags:        %d
Protocol:     %d
Public key:   %s
`

func table(records []record) string {
	var entries []string
	for _, r := range records {
		entries = append(entries, fmt.Sprintf(tableEntry,
			r.Owner, r.KeyTag, r.Algorithm, r.AlgorithmName, r.DigestType, r.DigestName, r.Digest, r.Flags, r.Protocol, r.PublicKey))
	}
	return strings.Join(entries, "\n")
}

// eppEntry holds only numbers and hexadecimal digits, so nothing needs escaping.
const eppEntry = `  <secDNS:dsData>
    <secDNS:keyTag>%d</secDNS:keyTag>
    <secDNS:alg>%d</secDNS:alg>
    <secDNS:digestType>%d</secDNS:digestType>
    <secDNS:digest>%s</secDNS:digest>
  </secDNS:dsData>
`

// epp returns the extension of an EPP <create> command (RFC 5910 section 5.2.1).
func epp(records []record) string {
	var b strings.Builder
	b.WriteString(`<secDNS:create xmlns:secDNS="urn:ietf:params:xml:ns:secDNS-1.1">` + "\n")
	for _, r := range records {
		fmt.Fprintf(&b, eppEntry, r.KeyTag, r.Algorithm, r.DigestType, r.Digest)
	}
	return b.String() + "</secDNS:create>\n"
}
