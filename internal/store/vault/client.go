package vault

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"
	"unicode"

	"github.com/hashicorp/vault/api"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/store/webapi"
)

// longestAnswer is far above that to a full batch, or the description of a key with a thousand versions.
const longestAnswer = 32 << 20

// A client is every session at once: the SDK's client is safe for concurrent use, and keeps its connections.
type client struct {
	webapi.Service
	api *api.Client
	// The time limits of the tries of a request that costs the server nothing, and of one that has it compute.
	quick, slow []time.Duration
	// batchLimit falls below batchSize if the server refuses so large a request.
	batchLimit atomic.Int64
}

// newClient reads the settings that the vault command reads, except that no address is assumed.
func newClient() (*client, error) {
	server, err := serverName()
	if err != nil {
		return nil, err
	}
	token, err := findToken()
	if err != nil {
		return nil, err
	}
	config := api.DefaultConfig()
	c := &client{
		Service: webapi.Service{Name: "Vault at " + server, AddressSettings: api.EnvVaultAddress, CASetting: api.EnvVaultCACert},
		quick:   []time.Duration{5 * time.Second, 10 * time.Second},
		slow:    []time.Duration{config.Timeout, config.Timeout},
	}
	if os.Getenv(api.EnvVaultClientTimeout) != "" {
		c.quick = c.slow
	}
	c.batchLimit.Store(batchSize)
	// The time limits and the retries are ours.
	config.Timeout, config.MaxRetries = 0, 0
	c.api, err = api.NewClient(config)
	if err != nil {
		if badURL, ok := errors.AsType[*url.Error](err); ok {
			err = errors.New("a URL is malformed: " + badURL.Op) // the rest could quote a password
		}
		cause := strings.TrimPrefix(err.Error(), "error encountered setting up default configuration: ")
		return nil, plugin.Errorf(plugin.ErrInvalid, "a setting for Vault is wrong: %s", webapi.Quote(cause, token)).
			Hintf("check the variables whose names start with VAULT_, and the files that they name")
	}
	c.api.SetToken(token)
	c.api.SetWrappingLookupFunc(func(_, _ string) string { return "" }) // VAULT_WRAP_TTL would hide every answer
	return c, nil
}

// serverName returns the server's address without any password in it.
func serverName() (string, error) {
	text := cmp.Or(os.Getenv(api.EnvVaultAgentAddr), os.Getenv(api.EnvVaultAddress))
	u, err := url.Parse(text)
	switch {
	case err == nil && u.Scheme == "unix":
		return "unix://" + u.Path, nil
	case err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != "":
		return u.Scheme + "://" + u.Host, nil
	}
	fault := "is not a URL"
	if text == "" {
		fault = "is not set"
	}
	return "", plugin.Errorf(plugin.ErrInvalid, "VAULT_ADDR %s", fault).
		Hintf("set it to the address of Vault or OpenBao, as in https://vault.example:8200")
}

// findToken falls back on the file that logging in leaves. There may be no token: an agent can add its own.
func findToken() (string, error) {
	token := os.Getenv(api.EnvVaultToken)
	if home, err := os.UserHomeDir(); token == "" && err == nil {
		saved, _ := os.ReadFile(filepath.Join(home, ".vault-token"))
		token = string(saved)
	}
	token = strings.TrimSpace(token)
	if strings.ContainsFunc(token, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return "", plugin.Errorf(plugin.ErrInvalid, "the token for Vault has a line break or a control character in it").
			Hintf("set VAULT_TOKEN to the token alone")
	}
	return token, nil
}

// A request is one round trip about a key.
type request struct {
	key          address
	method, path string
	body         any
	limits       []time.Duration
}

// do makes a request, and decodes the data of its answer, if there is one, into result.
func (c *client) do(ctx context.Context, r request, result any) error {
	return c.Within(ctx, r.limits, func(ctx context.Context) error {
		response, err := c.send(ctx, r)
		if response != nil {
			defer response.Body.Close()
		}
		if refusal, ok := errors.AsType[*api.ResponseError](err); ok {
			return c.explain(r, refusal, response.Header)
		}
		if err != nil {
			return c.Unreachable(err, c.api.Token())
		}
		if response.StatusCode >= http.StatusMultipleChoices {
			return plugin.Errorf(plugin.ErrUnavailable, "%s redirects the request, and no active node was reached", c.Name).
				Hintf("set VAULT_ADDR to the active node, or check the cluster's api_addr and VAULT_DISABLE_REDIRECTS")
		}
		text, err := io.ReadAll(io.LimitReader(response.Body, longestAnswer))
		if err != nil {
			return c.Unreachable(err, c.api.Token())
		}
		if len(text) > 0 && json.Unmarshal(text, &struct{ Data any }{result}) != nil {
			return c.malformed(r.key)
		}
		return nil
	})
}

// send avoids the SDK's Write, which hides Retry-After, and its WriteRaw, which loses the body when a standby redirects.
func (c *client) send(ctx context.Context, r request) (*api.Response, error) {
	raw := c.api.NewRequest(r.method, "/v1/"+r.path)
	if r.body != nil {
		if err := raw.SetJSONBody(r.body); err != nil {
			return nil, err
		}
	}
	return c.api.RawRequestWithContext(ctx, raw) //nolint:staticcheck // see above
}

func (c *client) Close() {}
