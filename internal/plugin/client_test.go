package plugin_test

import (
	"bufio"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/cli"
	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
)

const pin = "open sesame"

// TestMain makes this program a stand-in plugin when it runs under a plugin's name.
func TestMain(m *testing.M) {
	switch filepath.Base(os.Args[0]) {
	case "sm-store-test":
		server.Main(cli.Command{Name: "sm-store-test"}, server.Store{Open: openStandIn})
	case "sm-store-raw":
		requests := bufio.NewScanner(os.Stdin)
		for reply := range strings.SplitSeq(os.Getenv("REPLIES"), "|") {
			requests.Scan()
			if reply == "flood" {
				reply = strings.Repeat("x", plugin.MaxLine+1)
			}
			fmt.Println(reply)
		}
		time.Sleep(time.Hour)
	}
	os.Exit(m.Run())
}

// A standIn has one P-256 key, and misbehaves as the address says.
type standIn struct{ key *ecdsa.PrivateKey }

func openStandIn(_ context.Context, _ string, given []byte) (server.Session, error) {
	if string(given) != pin || os.Getenv("SM_DNSSEC_PIN") != "" {
		return nil, plugin.Errorf(plugin.ErrWrongPIN, "wrong PIN").Hintf("think again")
	}
	key, err := ecdsa.ParseRawPrivateKey(elliptic.P256(), slices.Repeat([]byte{7}, 32))
	return standIn{key}, err
}

func (s standIn) PublicKey(_ context.Context, key plugin.Key) (plugin.Key, error) {
	point, err := s.key.PublicKey.Bytes()
	switch key.Address {
	case "test:hang":
		time.Sleep(time.Hour)
	case "test:crash":
		fmt.Println("out of cheese")
		os.Exit(3)
	case "test:blab":
		fmt.Println("C_Login", pin)
		os.Exit(3)
	case "test:off-curve":
		point[9]++
	}
	return plugin.Key{Algorithm: plugin.P256, Public: point[1:]}, err
}

func (s standIn) Sign(_ context.Context, key plugin.Key, inputs [][]byte) ([][]byte, error) {
	fmt.Print(`{"id":3,"signatures":[]} chatter`)
	if key.Address == "test:slow" {
		time.Sleep(200 * time.Millisecond)
	}
	der, err := ecdsa.SignASN1(rand.Reader, s.key, inputs[0])
	if err != nil {
		return nil, err
	}
	signature, err := server.SignatureFromDER(key.Algorithm, der)
	return [][]byte{signature}, err
}

func (s standIn) Generate(ctx context.Context, spec server.Spec) (plugin.Key, error) {
	key, err := s.PublicKey(ctx, plugin.Key{Address: "test:" + spec.Label})
	key.Address = "test:" + spec.Label
	return key, err
}

func (standIn) Destroy(_ context.Context, key plugin.Key) error {
	return os.WriteFile(os.Getenv("DESTROYED"), []byte(key.Address), 0o600)
}

func (standIn) Close() {}

func install(t *testing.T, name string) {
	t.Helper()
	self, err := os.Executable()
	dir := t.TempDir()
	if err := errors.Join(err, os.Symlink(self, filepath.Join(dir, "sm-store-"+name))); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", dir)
	t.Setenv("SM_DNSSEC_PIN", "not for plugins")
	t.Setenv("GORACE", "atexit_sleep_ms=0")
}

func start(t *testing.T, opts plugin.Options) *plugin.Client {
	t.Helper()
	install(t, "test")
	if opts.PIN == nil {
		opts.PIN = []byte(pin)
	}
	client, err := plugin.Start(t.Context(), "test", opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { client.Close() })
	return client
}

func signAndVerify(ctx context.Context, client *plugin.Client, address string, count int) error {
	key, err := client.PublicKey(ctx, address, nil)
	if err != nil {
		return err
	}
	signer, signerErr := client.Signer(key)
	verifier, verifierErr := key.Algorithm.NewVerifier(key.Public, count)
	if err := errors.Join(signerErr, verifierErr); err != nil {
		return err
	}
	messages, valid, signatures := make([][]byte, count), make([]bool, count), make([]byte, count*signer.SignatureSize())
	for i := range messages {
		messages[i] = []byte(rand.Text())
	}
	if err := signer.SignBatch(ctx, signatures, messages); err != nil {
		return err
	}
	verifier.VerifyBatch(valid, messages, slices.Collect(slices.Chunk(signatures, signer.SignatureSize())))
	if i := slices.Index(valid, false); i >= 0 {
		return fmt.Errorf("signature %d is bad", i)
	}
	return nil
}

func wantError(t *testing.T, err error, kind diag.Reason, text string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), text) || diag.From(err).Hint == "" {
		t.Errorf("got %v; want %s with %q and a hint", err, kind, text)
	}
}

func TestConcurrentBatchesGetTheirOwnSignatures(t *testing.T) {
	client := start(t, plugin.Options{})
	var group sync.WaitGroup
	for _, count := range []int{0, 1, 50, 1100} {
		group.Go(func() {
			if err := signAndVerify(t.Context(), client, "test:key", count); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
}

func TestASlowStoreIsNotTakenForAHungOne(t *testing.T) {
	if err := signAndVerify(t.Context(), start(t, plugin.Options{Timeout: time.Second}), "test:slow", 7); err != nil {
		t.Error(err)
	}
}

func TestFaultsOfAPlugin(t *testing.T) {
	for _, c := range []struct {
		address string
		opts    plugin.Options
		kind    diag.Reason
		text    string
	}{
		{"test:key", plugin.Options{PIN: []byte("guess")}, plugin.ErrWrongPIN, "wrong PIN"},
		{"test:hang", plugin.Options{Timeout: time.Second}, plugin.ErrBroken, "no answer for 1s"},
		{"test:crash", plugin.Options{}, plugin.ErrBroken, "(exit status 3; its last words: out of cheese)"},
		{"test:blab", plugin.Options{}, plugin.ErrBroken, "(exit status 3)"},
		{"test:off-curve", plugin.Options{}, plugin.ErrWrongKey, "not valid for ECDSAP256SHA256"},
	} {
		_, err := start(t, c.opts).PublicKey(t.Context(), c.address, nil)
		wantError(t, err, c.kind, c.text)
	}
	_, err := start(t, plugin.Options{}).PublicKey(t.Context(), "test:key", algorithm.Default())
	wantError(t, err, plugin.ErrWrongKey, "is for ECDSAP256SHA256, and not for SM2SM3")
}

func TestBreachesOfTheProtocol(t *testing.T) {
	install(t, "raw")
	const hello = "chatter\n{}\n" + `{"id":1,"version":1}|`
	for replies, text := range map[string]string{
		`{"id":1,"version":2}`:        "speaks version 2",
		hello + "flood":               "too long",
		hello + `{"id":2,"public":7}`: "malformed",
		hello + `{"id":2,"address":"other:key","algorithm":"ED25519"}`: "not in its store",
	} {
		t.Setenv("REPLIES", replies)
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Minute, cancel)
		client, err := plugin.Start(ctx, "raw", plugin.Options{})
		if err == nil {
			_, err = client.PublicKey(ctx, "raw:key", nil)
			cancel()
			client.Close()
		}
		wantError(t, err, plugin.ErrBroken, text)
	}
}

func TestACancelledCallLeavesTheClientUsable(t *testing.T) {
	client := start(t, plugin.Options{})
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if err := signAndVerify(ctx, client, "test:slow", 2); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
	if err := signAndVerify(t.Context(), client, "test:key", 2); err != nil {
		t.Error(err)
	}
}

func TestAnInvalidNewKeyIsDestroyed(t *testing.T) {
	record := filepath.Join(t.TempDir(), "destroyed")
	t.Setenv("DESTROYED", record)
	_, err := start(t, plugin.Options{}).Generate(t.Context(), "test:", algorithm.ForKey(13, nil), 0, "off-curve")
	wantError(t, err, plugin.ErrWrongKey, "not valid")
	if address, _ := os.ReadFile(record); string(address) != "test:off-curve" {
		t.Errorf("destroyed %q", address)
	}
}

func TestStartFails(t *testing.T) {
	install(t, "test")
	_, err := plugin.Start(t.Context(), "absent", plugin.Options{})
	wantError(t, err, plugin.ErrNoPlugin, "sm-store-absent")
	if _, err := plugin.Start(t.Context(), "x/../sm-store-test", plugin.Options{}); !errors.Is(err, plugin.ErrInvalid) {
		t.Errorf("got %v", err)
	}
	t.Setenv(plugin.TimeoutVariable, "soon")
	_, err = plugin.Start(t.Context(), "test", plugin.Options{})
	wantError(t, err, plugin.ErrInvalid, plugin.TimeoutVariable)
}
