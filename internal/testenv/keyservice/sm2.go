package keyservice

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"os/exec"
	"path"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/sm-dnssec/sm-dnssec/internal/testenv"
)

// UseSM2StandIn points the environment at a stand-in for AWS KMS in a China region, until the test ends.
// It follows the API's reference as far as SM2 goes, which local-kms lacks, and OpenSSL does its cryptography.
func UseSM2StandIn(t testing.TB) *Front {
	front := NewFront(t, &sm2StandIn{openssl: testenv.Peer(t, "openssl"), dir: t.TempDir()})
	UseKMSAt(t, front.URL)
	t.Setenv("AWS_REGION", "cn-north-1")
	return front
}

type sm2StandIn struct {
	openssl, dir string
	keys         atomic.Int64
}

func (s *sm2StandIn) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var in struct {
		KeyID, KeySpec, KeyUsage, MessageType, SigningAlgorithm string
		Message                                                 []byte
	}
	err := json.NewDecoder(r.Body).Decode(&in)
	run := func(arn string, input []byte, args ...string) (output []byte) {
		cmd := exec.Command(s.openssl, append(args, filepath.Join(s.dir, path.Base(arn)))...)
		cmd.Stdin = bytes.NewReader(input)
		output, err = cmd.Output()
		return output
	}
	var answer map[string]any
	switch operation := KMSOperation(r); {
	case operation == "CreateKey" && in.KeySpec == "SM2" && in.KeyUsage == "SIGN_VERIFY":
		arn := fmt.Sprintf("arn:aws-cn:kms:cn-north-1:111122223333:key/00000000-0000-4000-8000-%012d", s.keys.Add(1))
		run(arn, nil, "genpkey", "-algorithm", "SM2", "-out")
		answer = map[string]any{"KeyMetadata": map[string]any{"Arn": arn}}
	case operation == "GetPublicKey":
		public := run(in.KeyID, nil, "pkey", "-pubout", "-outform", "DER", "-in")
		answer = map[string]any{"KeyId": in.KeyID, "KeySpec": "SM2", "KeyUsage": "SIGN_VERIFY", "PublicKey": public}
	case operation == "Sign" && in.SigningAlgorithm == "SM2DSA" && in.MessageType == "DIGEST" && len(in.Message) == 32:
		// Without -rawin, OpenSSL takes its input for e.
		answer = map[string]any{"KeyId": in.KeyID, "Signature": run(in.KeyID, in.Message, "pkeyutl", "-sign", "-inkey")}
	}
	if answer == nil || err != nil {
		KMSRefuse(w, "ValidationException", fmt.Sprint("the stand-in cannot answer this: ", err))
		return
	}
	KMSAnswer(w, http.StatusOK, answer)
}
