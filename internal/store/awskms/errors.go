package awskms

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/aws/smithy-go"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
	"github.com/sm-dnssec/sm-dnssec/internal/store/webapi"
)

var errPendingDeletion = errors.New("pending deletion")

// A meaning is what follows from an exception. In the hint, {operation} stands for that of the call.
type meaning struct {
	kind diag.Reason
	hint string
}

var (
	throttled      = meaning{plugin.ErrThrottled, "try again later, or raise the account's request quota for KMS in Service Quotas"}
	outOfService   = meaning{plugin.ErrUnavailable, "try again later, and look at the AWS Health Dashboard"}
	badCredentials = meaning{plugin.ErrDenied, "renew or correct the credentials, check this machine's clock, and try: aws sts get-caller-identity"}
	unknown        = meaning{plugin.ErrFailed, "look for the request in CloudTrail"}
	notOffered     = meaning{plugin.ErrUnsupported, "check that the key is an asymmetric one for signing; only the China regions have SM2"}
)

var meanings = map[string]meaning{
	"NotFoundException":        {plugin.ErrNotFound, "check the account and AWS_REGION, and list the keys with: aws kms list-keys"},
	"InvalidArnException":      {plugin.ErrInvalid, "check the address"},
	"AccessDeniedException":    {plugin.ErrDenied, "allow kms:{operation} in the caller's IAM policy and in the key's policy"},
	"DisabledException":        {plugin.ErrDenied, "enable the key with: aws kms enable-key"},
	"KMSInvalidStateException": {plugin.ErrDenied, "look at the key's state with: aws kms describe-key"},
	"InvalidKeyUsageException": {plugin.ErrWrongKey, "use a key whose usage is SIGN_VERIFY, with the algorithm that it was made for"},
	// The SDK takes this one for throttling, but KMS means the number of keys.
	"LimitExceededException": {plugin.ErrFailed, "delete keys that are not in use, or raise the account's quota of KMS keys"},

	"UnsupportedOperationException": notOffered,
	"ValidationException":           notOffered,
	"ThrottlingException":           throttled,
	"KMSInternalException":          outOfService,
	"DependencyTimeoutException":    outOfService,
	"KeyUnavailableException":       outOfService,
	"UnrecognizedClientException":   badCredentials,
	"InvalidSignatureException":     badCredentials,
	"IncompleteSignatureException":  badCredentials,
	"ExpiredTokenException":         badCredentials,
}

// explain gives the cause and the remedy of an error of the SDK.
func (c *client) explain(key keyName, err error) error {
	if _, ok := errors.AsType[*url.Error](err); ok {
		return c.Unreachable(err, c.secrets()...)
	}
	failed, answered := errors.AsType[*smithyhttp.ResponseError](err)
	if !answered {
		return plugin.Errorf(plugin.ErrInvalid, "cannot make a request to %s: %s", c.Name, c.quote(err.Error())).Hintf("check %s", c.AddressSettings)
	}
	status := failed.HTTPStatusCode()
	if status < http.StatusMultipleChoices { // the answer was cut short, or is not JSON
		return plugin.Errorf(plugin.ErrSessionLost, "%s gave %w that could be read", c.Name, webapi.ErrNoAnswer).
			Hintf("check %s, and any proxy on the way", c.AddressSettings)
	}
	var operation, exception, text string
	if e, ok := errors.AsType[*smithy.OperationError](err); ok {
		operation = e.Operation()
	}
	if e, ok := errors.AsType[smithy.APIError](err); ok && e.ErrorCode() != "UnknownError" {
		exception = e.ErrorCode()
		// After its first line, the complaint about a signature repeats the request, session token and all.
		text, _, _ = strings.Cut(e.ErrorMessage(), "\n")
	}
	if exception == "KMSInvalidStateException" && strings.Contains(text, "pending deletion") {
		// It counts as gone, so that whoever was destroying it can finish.
		return plugin.Errorf(plugin.ErrNotFound, "the key %s is %w", key.id, errPendingDeletion).
			Hintf("to keep it, act before its waiting period ends, with: aws kms cancel-key-deletion, and then: aws kms enable-key")
	}

	m := c.meaningOf(key, exception, status)
	words := strings.Trim(exception+": "+text, ": ")
	if words == "" {
		words = "HTTP " + failed.Response.Status
	}
	problem := plugin.Errorf(m.kind, "%s refuses %s: %s", c.Name, strings.TrimSuffix(operation+" for "+key.id, " for "), c.quote(words)).
		Hintf("%s", strings.ReplaceAll(m.hint, "{operation}", operation))
	if m.kind == plugin.ErrThrottled {
		return server.RetryAfter(problem, webapi.RetryAfter(failed.Response.Header, time.Now()))
	}
	return problem
}

func (c *client) meaningOf(key keyName, exception string, status int) meaning {
	m, known := meanings[exception]
	elsewhere := key.region != "" && key.region != c.region
	switch {
	case elsewhere && (m.kind == plugin.ErrNotFound || m.kind == plugin.ErrInvalid || exception == "AccessDeniedException"):
		// Not ErrNotFound, which would let the files of a living key be removed.
		return meaning{plugin.ErrInvalid, "the key is in another region: set AWS_REGION=" + key.region}
	case known:
		return m
	case status == http.StatusTooManyRequests:
		return throttled
	case status >= http.StatusInternalServerError:
		return outOfService
	}
	return unknown
}

func (c *client) malformed() error {
	return plugin.Errorf(plugin.ErrFailed, "the answer of %s lacks the key's ARN", c.Name).Hintf("check %s, and any proxy on the way", c.AddressSettings)
}
