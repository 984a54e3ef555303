package awskms

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials/processcreds"
	"github.com/aws/aws-sdk-go-v2/service/kms"
	"github.com/aws/smithy-go/logging"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/store/webapi"
)

// maxSessions calls in flight reach the default quota, 1,000 signatures a second, at a latency of 128 ms.
const maxSessions = 128

// The time limits of the tries of a call. CreateKey has one try, since a second could make a second key.
var (
	callLimits   = []time.Duration{5 * time.Second, 10 * time.Second}
	createLimits = []time.Duration{20 * time.Second}
)

// A client is every session at once: the SDK's client is safe for concurrent use, and keeps its connections.
type client struct {
	webapi.Service
	api         *kms.Client
	region      string
	credentials aws.CredentialsProvider
	current     atomic.Pointer[aws.Credentials] // to keep out of messages
	aliases     sync.Map                        // from an alias and a public key to the ARN that they first led to
}

// newClient reads the settings that the SDK documents. It makes no request to KMS.
func newClient(ctx context.Context) (*client, error) {
	transport := awshttp.NewBuildableClient().WithTransportOptions(func(t *http.Transport) {
		t.MaxIdleConns, t.MaxIdleConnsPerHost = maxSessions, maxSessions
	})
	settings, err := config.LoadDefaultConfig(ctx, config.WithHTTPClient(transport), config.WithLogger(logging.Nop{}))
	if err != nil {
		return nil, plugin.Errorf(plugin.ErrInvalid, "a setting for AWS is wrong: %s", webapi.Quote(err.Error())).
			Hintf("check the variables whose names start with AWS_, and the profile in ~/.aws/config")
	}
	if settings.Region == "" {
		return nil, plugin.Errorf(plugin.ErrInvalid, "no region is set for AWS KMS").
			Hintf("set AWS_REGION to the key's region; an address never chooses where credentials go")
	}
	c := &client{region: settings.Region, credentials: settings.Credentials}
	c.current.Store(new(aws.Credentials))
	// The SDK would repeat CreateKey, and each of many calls would back off by itself.
	c.api = kms.NewFromConfig(settings, func(o *kms.Options) { o.Retryer = aws.NopRetryer{} })
	c.Service = webapi.Service{Name: "AWS KMS in " + c.region, AddressSettings: "AWS_REGION or AWS_ENDPOINT_URL", CASetting: "AWS_CA_BUNDLE"}
	if endpoint := c.api.Options().BaseEndpoint; endpoint != nil {
		u, err := url.Parse(*endpoint)
		if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
			return nil, plugin.Errorf(plugin.ErrInvalid, "the endpoint that is set for AWS KMS is not a URL").
				Hintf("start AWS_ENDPOINT_URL_KMS, AWS_ENDPOINT_URL or the profile's endpoint_url with https://, or unset it")
		}
		c.Name = "AWS KMS at " + u.Scheme + "://" + u.Host
	}
	return c, nil
}

// refreshCredentials is a step of its own, so that a slow login does not count against a call's time limit,
// and a failed one is told from a failed call. The SDK keeps credentials until they expire.
func (c *client) refreshCredentials(ctx context.Context) error {
	credentials, err := c.credentials.Retrieve(ctx)
	if err == nil {
		c.current.Store(&credentials)
		return nil
	}
	cause := c.quote(err.Error())
	if _, ok := errors.AsType[*processcreds.ProviderError](err); ok { // which quotes what the program printed
		cause = "the profile's credential_process failed, or printed something else than credentials"
	}
	return plugin.Errorf(plugin.ErrDenied, "found no credentials for AWS: %s", cause).
		Hintf("set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or give this machine a role; try them with: aws sts get-caller-identity")
}

// call runs an operation about a key, or for CreateKey about none.
func call[Input, Output any](
	ctx context.Context, c *client, key keyName, limits []time.Duration,
	operation func(context.Context, *Input, ...func(*kms.Options)) (*Output, error), input *Input,
) (output *Output, err error) {
	if err := c.refreshCredentials(ctx); err != nil {
		return nil, err
	}
	err = c.Within(ctx, limits, func(ctx context.Context) (err error) {
		output, err = operation(ctx, input)
		if err != nil {
			return c.explain(key, err)
		}
		return nil
	})
	return output, err
}

func (c *client) secrets() []string {
	current := c.current.Load()
	return []string{current.SessionToken, current.SecretAccessKey}
}

func (c *client) quote(text string) string { return webapi.Quote(text, c.secrets()...) }

func (c *client) Close() {}
