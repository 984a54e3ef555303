package vault

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/hashicorp/vault/api"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
	"github.com/sm-dnssec/sm-dnssec/internal/store/webapi"
)

var errTooLarge = errors.New("too large")

var (
	// tooLarge matches the refusals that follow from a listener's limits on the size and the shape of JSON.
	tooLarge = regexp.MustCompile(`JSON .*exceed|body too large`)
	// listMarks are what Vault puts around several errors.
	listMarks = regexp.MustCompile(`\d+ errors? occurred:\s*\* `)
)

// capabilities has the right in a policy that each method needs.
var capabilities = map[string]string{http.MethodGet: "read", http.MethodPut: "update", http.MethodDelete: "delete"}

// explain gives the cause and the remedy of an HTTP error.
func (c *client) explain(r request, refusal *api.ResponseError, header http.Header) error {
	status, text := refusal.StatusCode, strings.Join(refusal.Errors, "; ")
	words := c.quote(text)
	if refusal.RawError || words == "" { // a proxy's page may repeat the request's headers in any encoding
		words = strings.TrimSpace(fmt.Sprintf("HTTP %d %s", status, http.StatusText(status)))
	}
	switch {
	case status == http.StatusTooManyRequests:
		err := plugin.Errorf(plugin.ErrThrottled, "%s keeps limiting the rate of requests: %s", c.Name, words).
			Hintf("try again later, or raise the quota under sys/quotas/rate-limit")
		return server.RetryAfter(err, webapi.RetryAfter(header, time.Now()))
	case status == http.StatusForbidden || status == http.StatusUnauthorized:
		return c.denied(r, text, words)
	case status == http.StatusRequestEntityTooLarge || tooLarge.MatchString(text):
		return plugin.Errorf(plugin.ErrFailed, "%s finds the request %w: %s", c.Name, errTooLarge, words).
			Hintf("raise the limits on requests of its listener, and of any proxy before it")
	case status == http.StatusNotFound && text != "":
		// Not ErrNotFound: this is more likely another server than a key that is gone.
		return plugin.Errorf(plugin.ErrInvalid, "%s has no transit engine at %s%s", c.Name, r.key.mount, c.inNamespace()).
			Hintf("check VAULT_ADDR and VAULT_NAMESPACE, and the mounts with: vault secrets list")
	case status == http.StatusNotFound || strings.Contains(text, "key not found"):
		return plugin.Errorf(plugin.ErrNotFound, "%s has no key %s%s", c.Name, r.key.title(), c.inNamespace()).
			Hintf("check VAULT_ADDR and VAULT_NAMESPACE, and the keys with: vault list %s/keys", r.key.mount)
	case strings.Contains(text, "is sealed"):
		return plugin.Errorf(plugin.ErrUnavailable, "%s is sealed", c.Name).Hintf("unseal it with: vault operator unseal")
	case strings.Contains(text, "HTTP request to an HTTPS server"):
		return plugin.Errorf(plugin.ErrInvalid, "%s speaks only TLS", c.Name).Hintf("start VAULT_ADDR with https://")
	case status >= http.StatusInternalServerError || status == http.StatusPreconditionFailed: // 412: a replica lags
		return plugin.Errorf(plugin.ErrUnavailable, "%s is out of service: %s", c.Name, words).
			Hintf("try again later, and look at its log and at: vault status")
	}
	return c.refused(r.key, words)
}

func (c *client) denied(r request, text, words string) error {
	const logIn = "set VAULT_TOKEN to a valid token, or log in with: vault login"
	switch {
	case c.api.Token() == "":
		return plugin.Errorf(plugin.ErrDenied, "%s wants a token, and there is none", c.Name).Hintf(logIn)
	case strings.Contains(text, "invalid token"):
		return plugin.Errorf(plugin.ErrDenied, "%s does not accept the token, which is wrong, expired or revoked", c.Name).Hintf(logIn)
	}
	return plugin.Errorf(plugin.ErrDenied, "%s refuses the token access to %s%s: %s", c.Name, r.path, c.inNamespace(), words).
		Hintf("check that the token has not expired, and that its policy has the capability %q on that path", capabilities[r.method])
}

func (c *client) refused(key address, words string) error {
	return plugin.Errorf(plugin.ErrFailed, "%s refuses a request about the key %s: %s", c.Name, key.title(), words).
		Hintf("look at the key's settings with: vault read %s", key.keyPath())
}

func (c *client) malformed(key address) error {
	return plugin.Errorf(plugin.ErrFailed, "the answer of %s about %s is not that of a transit engine", c.Name, key.title()).
		Hintf("check VAULT_ADDR, any proxy on the way, and the type of the mount %s with: vault secrets list", key.mount)
}

// retired is the error for a version that the server still has, but that a setting keeps from signing.
func (c *client) retired(key address, settings string) error {
	return plugin.Errorf(plugin.ErrDenied, "%s no longer lets version %d of the key %s sign", c.Name, key.version, key.title()).
		Hintf("until the DNSSEC key has been rolled over, allow it with: vault write %s/config %s", key.keyPath(), settings)
}

func (c *client) quote(text string) string {
	text = strings.ReplaceAll(listMarks.ReplaceAllString(text, ""), "\n\t* ", ", ")
	return webapi.Quote(text, c.api.Token())
}

func (c *client) inNamespace() string {
	if namespace := c.api.Namespace(); namespace != "" {
		return " in the namespace " + namespace
	}
	return ""
}
