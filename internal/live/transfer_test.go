package live

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/sm-dnssec/sm-dnssec/internal/rr"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
	"github.com/sm-dnssec/sm-dnssec/internal/testenv/servers"
	"github.com/sm-dnssec/sm-dnssec/internal/zone"
)

const soaText, nsText = "example. SOA . . 1 1 1 1 1", "example. NS ns.test."

func testKey(t *testing.T) *TSIGKey {
	key, _, err := parseTSIGKey(fmt.Sprintf(`key %s { algorithm hmac-sha256; secret "%s"; };`, servers.KeyName, servers.KeySecret))
	if err != nil {
		t.Fatal(err)
	}
	return key
}

func answer(query *dns.Msg, records ...string) *dns.Msg {
	reply := new(dns.Msg).SetReply(query)
	for _, text := range records {
		record, _ := dns.NewRR(text)
		reply.Answer = append(reply.Answer, record)
	}
	return reply
}

func TestTransfersOfManyMessagesFromRealServers(t *testing.T) {
	t.Parallel()
	// The library stumbles over a relay with the D bit, and over a hint with an IPv4-mapped address.
	records := []string{
		"@ NS ns.test.", `relay TYPE260 \# 6 0a817f000001`, `svc TYPE64 \# 23 0001 00 0006 0010 00000000000000000000ffff7f000001`,
	}
	for i := range 2000 {
		records = append(records, fmt.Sprintf("h%d TXT %0100d", i, i))
	}
	for _, p := range []servers.Program{servers.Named, servers.NSD, servers.Knot} {
		s := servers.Serve(t, p, servers.Zones{"example.": zoneText(1, records...)}, servers.Loopback(1, servers.FreePort(t)))
		z, err := New(Config{}).Transfer(t.Context(), name("example."), Server{Addr: s.Addr}, TransferOptions{Key: testKey(t)})
		if err != nil || z.Len() != len(records) {
			t.Errorf("%s: %v", p, err)
		}
	}
}

func TestBadTransfersEnd(t *testing.T) {
	t.Parallel()
	sends := func(records ...string) dns.HandlerFunc {
		return func(w dns.ResponseWriter, query *dns.Msg) { _ = w.WriteMsg(answer(query, records...)) }
	}
	endless := func(pause time.Duration) dns.HandlerFunc {
		return func(w dns.ResponseWriter, query *dns.Msg) {
			err := w.WriteMsg(answer(query, soaText))
			for i := 0; err == nil; i++ {
				time.Sleep(pause)
				err = w.WriteMsg(answer(query, fmt.Sprintf("h%d.example. A 127.0.0.1", i)))
			}
		}
	}
	for what, c := range map[string]struct {
		handler dns.HandlerFunc
		key     *TSIGKey
		want    error
	}{
		"silence":        {servers.Silence, nil, ErrSilent},
		"a flood":        {endless(0), nil, ErrTransferEndless},
		"a trickle":      {endless(20 * time.Millisecond), nil, ErrTransferEndless},
		"a stall":        {sends(soaText, nsText), nil, ErrTransferEndless},
		"no SOA":         {sends(nsText), nil, ErrMalformed},
		"two SOAs":       {sends(soaText, nsText, "example. SOA . . 2 1 1 1 1"), nil, ErrMalformed},
		"more after it":  {sends(soaText, soaText, nsText), nil, ErrMalformed},
		"no signature":   {sends(soaText, nsText, soaText), testKey(t), ErrMalformed},
		"nothing at all": {sends(soaText, nsText, soaText), nil, nil},
	} {
		t.Run(what, func(t *testing.T) {
			t.Parallel()
			client := New(Config{Timeout: 300 * time.Millisecond})
			if _, err := client.Transfer(t.Context(), name("example."), standIn(t, c.handler), TransferOptions{Key: c.key, MaxSize: 10000}); !errors.Is(err, c.want) {
				t.Errorf("got %v", err)
			}
		})
	}
}

// signLater signs a message that is not the first, as RFC 8945 section 5.3.1 has it.
func signLater(m *dns.Msg, lastMAC string, skipped []byte) []byte {
	secret, _ := base64.StdEncoding.DecodeString(servers.KeySecret)
	previous, _ := hex.DecodeString(lastMAC)
	bare, _ := m.Pack()
	signature := m.SetTsig(servers.KeyName, dns.HmacSHA256, 300, time.Now().Unix()).IsTsig()
	mac := hmac.New(sha256.New, secret)
	mac.Write(slices.Concat([]byte{0, byte(len(previous))}, previous, skipped, bare, binary.BigEndian.AppendUint64(nil, signature.TimeSigned<<16|300)))
	signature.MAC, signature.MACSize = hex.EncodeToString(mac.Sum(nil)), sha256.Size
	signed, _ := m.Pack()
	return signed
}

func TestTSIGCoversUnsignedMessages(t *testing.T) {
	t.Parallel()
	for what, want := range map[string]error{"as signed": nil, "changed": ErrMalformed, "last unsigned": ErrMalformed, "old": ErrMalformed} {
		server := standIn(t, func(w dns.ResponseWriter, query *dns.Msg) {
			signedAt := time.Now().Unix()
			if what == "old" {
				signedAt -= 400
			}
			first, mac, _ := dns.TsigGenerate(answer(query, soaText).SetTsig(servers.KeyName, dns.HmacSHA256, 300, signedAt),
				servers.KeySecret, query.IsTsig().MAC, false)
			middle, _ := answer(query, nsText).Pack()
			last := signLater(answer(query, soaText), mac, middle)
			switch what {
			case "changed":
				middle[len(middle)-2]++
			case "last unsigned":
				last, _ = answer(query, soaText).Pack()
			}
			for _, data := range [][]byte{first, middle, last} {
				_, _ = w.Write(data)
			}
		})
		if _, err := New(Config{}).Transfer(t.Context(), name("example."), server, TransferOptions{Key: testKey(t)}); !errors.Is(err, want) {
			t.Errorf("%s: %v", what, err)
		}
	}
}

func TestKeyFiles(t *testing.T) {
	dir := testenv.NewDir(t)
	for _, text := range []string{
		dir.Run("tsig-keygen", "-a", "hmac-sha512", "K"),
		"# a comment\nkey k /* another\n */ {secret \"//8=\"; // and one more\n algorithm \"HMAC-MD5\";};",
	} {
		if key, _, err := parseTSIGKey(text); err != nil || key.name != "k." {
			t.Errorf("%q: %v", text, err)
		}
	}
	const good = "key k {\nalgorithm hmac-sha1;\nsecret \"c2VjcmV0\";\n};\n"
	for text, wantLine := range map[string]int{
		"": 0, "c2VjcmV0": 1, good + good: 5, strings.TrimSuffix(good, ";\n"): 4,
		strings.Replace(good, "sha1", "sm3", 1): 2, strings.Replace(good, "V0", "V0!", 1): 3,
	} {
		if _, line, err := parseTSIGKey(text); err == nil || line != wantLine || strings.Contains(err.Error(), "c2Vj") {
			t.Errorf("%q: line %d: %v", text, line, err)
		}
	}
}

func TestReadResolvers(t *testing.T) {
	dir := testenv.NewDir(t)
	dir.Write("some", "search example\nnameserver 127.0.0.53\nnameserver ::1\n")
	dir.Write("none", "search example\n")
	if got, err := ReadResolvers(dir.Join("some")); err != nil || fmt.Sprint(got) != "[127.0.0.53:53 [::1]:53]" {
		t.Errorf("%v, %v", got, err)
	}
	if _, err := ReadResolvers(dir.Join("none")); err == nil {
		t.Error("a file without resolvers passes")
	}
}

func FuzzTransfer(f *testing.F) {
	origin := name("example.")
	q := newQuery(origin, rr.AXFR)
	q.msg.Id = 1
	reply := answer(q.msg, soaText, nsText, "a.example. MX 1 example.", soaText)
	plain, _ := reply.Pack()
	signed, _, _ := dns.TsigGenerate(reply.SetTsig(servers.KeyName, dns.HmacSHA256, 300, 1), servers.KeySecret, "", false)
	f.Add(plain, false)
	f.Add(signed, true)
	f.Fuzz(func(t *testing.T, data []byte, withKey bool) {
		if len(data) < headerSize {
			return
		}
		x := &transfer{
			TransferOptions: TransferOptions{MaxSize: 1 << 20}, query: q,
			collector: zone.NewCollector(origin), builder: zone.NewBuilder(zone.BuildOptions{Origin: origin, Class: rr.IN}),
		}
		if withKey {
			x.tsig = &tsigSession{key: &TSIGKey{newMAC: sha256.New}}
		}
		if x.add(slices.Clone(data)) != nil {
			return
		}
		if withKey {
			t.Error("a message passes without the key")
		}
		_, _ = x.builder.Build(t.Context())
	})
}
