// Package webapi is what the stores that are reached over HTTP have in common: time limits,
// the words for a service that cannot be reached, and keeping credentials out of messages.
package webapi

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

// A Service has the names that messages need.
type Service struct {
	Name            string // as in "Vault at https://vault.example:8200"
	AddressSettings string // the variables that say where it is
	CASetting       string // the variable that names its certificate authority
}

// ErrNoAnswer is the cause of an error after which a request may or may not have been carried out.
var ErrNoAnswer = errors.New("no answer")

// Within makes a call under the first time limit and, each time it runs out, again under the next.
// The last error is not of a kind that is retried: a service that hangs has cost enough time.
func (s Service) Within(ctx context.Context, limits []time.Duration, call func(context.Context) error) error {
	var waited time.Duration
	for _, limit := range limits {
		limited, cancel := context.WithTimeout(ctx, limit)
		err := call(limited)
		late := limited.Err() != nil
		cancel()
		switch {
		case err != nil && ctx.Err() != nil:
			return context.Cause(ctx)
		case err == nil || !late:
			return err
		}
		waited += limit
	}
	return plugin.Errorf(plugin.ErrFailed, "%s gave %w for %v", s.Name, ErrNoAnswer, waited).
		Hintf("check that it is running, that no firewall drops the requests, and that %s is right", s.AddressSettings)
}

// Unreachable explains the failure of a request to which no whole HTTP response came.
func (s Service) Unreachable(err error, secrets ...string) error {
	if request, ok := errors.AsType[*url.Error](err); ok {
		err = request.Err // without the URL, which may have a password
	}
	cause := Quote(err.Error(), secrets...)
	network, _ := errors.AsType[*net.OpError](err)
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return plugin.Errorf(plugin.ErrInvalid, "the certificate of %s is not trusted: %s", s.Name, cause).
			Hintf("set %s to the file of the authority that issued it, and check the host name in %s", s.CASetting, s.AddressSettings)
	}
	if _, ok := errors.AsType[tls.RecordHeaderError](err); ok || errors.Is(err, http.ErrSchemeMismatch) {
		return plugin.Errorf(plugin.ErrInvalid, "%s does not speak TLS", s.Name).Hintf("check the scheme and the port in %s", s.AddressSettings)
	}
	if network != nil && (network.Op == "dial" || network.Op == "proxyconnect") {
		return plugin.Errorf(plugin.ErrUnavailable, "cannot reach %s: %s", s.Name, cause).
			Hintf("check that it is running, that the network and any proxy lead to it, and that %s is right", s.AddressSettings)
	}
	return plugin.Errorf(plugin.ErrSessionLost, "%s gave %w: %s", s.Name, ErrNoAnswer, cause).
		Hintf("try again; if it happens again, look in the logs of the service and of any proxy before it")
}

// followUpPauses outlast a quota that is counted by the second.
var followUpPauses = []time.Duration{100 * time.Millisecond, 300 * time.Millisecond, 700 * time.Millisecond, 2 * time.Second, 4 * time.Second}

// FollowUp makes a request that continues an operation, and repeats it for some seconds while the service
// throttles it, or its error is of one of the given kinds. Starting anew would repeat the steps before it.
func FollowUp(ctx context.Context, call func() error, kinds ...diag.Reason) error {
	err := call()
	for _, pause := range followUpPauses {
		if !errors.Is(err, plugin.ErrThrottled) && !slices.ContainsFunc(kinds, func(kind diag.Reason) bool { return errors.Is(err, kind) }) {
			break
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
		err = call()
	}
	return err
}

// Final adds to an error's message, and keeps its hint. The result is never retried.
func Final(err error, addition string) error {
	problem := diag.From(err)
	return plugin.Errorf(plugin.ErrFailed, "%s; %s", problem.Message, addition).Hintf("%s", problem.Hint)
}

// RetryAfter returns the wait that a response asks for (RFC 9110 §10.2.3), or 0.
func RetryAfter(header http.Header, now time.Time) time.Duration {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 31); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if date, err := http.ParseTime(value); err == nil {
		return max(date.Sub(now), 0)
	}
	return 0
}

// Quote makes a service's own words fit for a message: one short line, without the secrets.
func Quote(text string, secrets ...string) string {
	const longest = 400
	for _, secret := range secrets {
		if secret != "" {
			text = strings.NewReplacer(secret, "[hidden]", url.QueryEscape(secret), "[hidden]").Replace(text)
		}
	}
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
	line := []rune(strings.Join(words, " "))
	if len(line) > longest {
		return string(line[:longest]) + "..."
	}
	return string(line)
}
