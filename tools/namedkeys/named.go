package main

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// A server is a named that serves one zone on loopback, and has no reason to send anything elsewhere.
type server struct {
	dir, zone         string
	port, controlPort string
	process           *exec.Cmd
}

const loopback = "127.0.0.1"

func start(ctx context.Context, dir, zone string, source []byte, p policy) (*server, error) {
	ports, err := freePorts(2)
	if err != nil {
		return nil, err
	}
	s := &server{dir: dir, zone: zone, port: ports[0], controlPort: ports[1]}
	secret := base64.StdEncoding.EncodeToString([]byte(rand.Text()))
	err = errors.Join(
		os.Mkdir(s.path("keys"), 0o700),
		os.WriteFile(s.path("unsigned.zone"), source, 0o600),
		os.WriteFile(s.path("rndc.key"), fmt.Appendf(nil, "key control { algorithm hmac-sha256; secret %q; };\n", secret), 0o600),
		s.configure(p))
	if err != nil {
		return nil, err
	}
	s.process = exec.CommandContext(ctx, "named", "-f", "-4", "-n", "1", "-c", s.path("named.conf"), "-L", s.path("log"))
	s.process.Env = append(s.process.Environ(), "TZ=UTC")
	if err := s.process.Start(); err != nil {
		return nil, err
	}
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline) && ctx.Err() == nil; time.Sleep(pollInterval) {
		if s.rndc(ctx, "zonestatus", zone) == nil {
			return s, nil
		}
	}
	s.stop()
	log, _ := os.ReadFile(s.path("log"))
	return nil, fmt.Errorf("named did not load the zone:\n%s", log)
}

func freePorts(count int) ([]string, error) {
	var ports []string
	for range count {
		listener, err := net.Listen("tcp", loopback+":0")
		if err != nil {
			return nil, err
		}
		defer listener.Close()
		ports = append(ports, strings.TrimPrefix(listener.Addr().String(), loopback+":"))
	}
	return ports, nil
}

func (s *server) path(name string) string { return filepath.Join(s.dir, name) }

func (s *server) configure(p policy) error {
	conf := fmt.Sprintf(`include %[1]q;
options {
	directory %[2]q;
	listen-on port %[4]s { %[3]s; };
	listen-on-v6 { none; };
	pid-file none;
	session-keyfile none;
	recursion no;
	notify no;
	dnssec-validation no;
	allow-transfer { %[3]s; };
};
controls { inet %[3]s port %[5]s allow { %[3]s; } keys { control; }; };
zone %[6]q { type primary; file "unsigned.zone"; key-directory "keys"; inline-signing yes; dnssec-policy "short"; };
`, s.path("rndc.key"), s.dir, loopback, s.port, s.controlPort, s.zone)
	return os.WriteFile(s.path("named.conf"), []byte(conf+p.statement("short")), 0o600)
}

func (s *server) stop() {
	_ = s.process.Process.Kill()
	_ = s.process.Wait()
}

func (s *server) rndc(ctx context.Context, args ...string) error {
	_, err := output(ctx, "rndc", append([]string{"-k", s.path("rndc.key"), "-s", loopback, "-p", s.controlPort}, args...)...)
	return err
}

// transfer returns the zone as it is served, without the SOA that ends an AXFR.
func (s *server) transfer(ctx context.Context) (string, error) {
	return output(ctx, "dig", "-r", "@"+loopback, "-p", s.port, "+noall", "+answer", "+onesoa", s.zone, "AXFR")
}

func output(ctx context.Context, program string, args ...string) (string, error) {
	text, err := exec.CommandContext(ctx, program, args...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w: %s", program, strings.Join(args, " "), err, text)
	}
	return string(text), nil
}
