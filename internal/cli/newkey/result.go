package newkey

import (
	"encoding/base64"
	"time"

	"github.com/sm-dnssec/sm-dnssec/internal/algorithm"
	"github.com/sm-dnssec/sm-dnssec/internal/keyfile"
	"github.com/sm-dnssec/sm-dnssec/internal/keystate"
)

// A Result is the shape of --json, as docs/keys.md describes it.
type Result struct {
	Name          string  `json:"name"`
	KeyFile       string  `json:"key_file"`
	PrivateFile   string  `json:"private_file"`
	Owner         string  `json:"owner"`
	TTL           uint32  `json:"ttl"`
	Class         string  `json:"class"`
	Type          string  `json:"type"`
	Flags         uint16  `json:"flags"`
	Protocol      uint8   `json:"protocol"`
	Algorithm     uint8   `json:"algorithm"`
	AlgorithmName string  `json:"algorithm_name"`
	Bits          int     `json:"bits"`
	KeyTag        uint16  `json:"key_tag"`
	RevokedKeyTag uint16  `json:"revoked_key_tag"`
	PublicKey     string  `json:"public_key"`
	Predecessor   *uint16 `json:"predecessor,omitempty"`
	Successor     *uint16 `json:"successor,omitempty"`
	Dates         dates   `json:"dates"`

	Custody    string   `json:"custody"`
	Recipients []string `json:"recipients,omitempty"`
	Address    string   `json:"address,omitempty"`
}

type dates struct {
	Created     time.Time `json:"created,omitzero"`
	Publish     time.Time `json:"publish,omitzero"`
	Activate    time.Time `json:"activate,omitzero"`
	Revoke      time.Time `json:"revoke,omitzero"`
	Inactive    time.Time `json:"inactive,omitzero"`
	Delete      time.Time `json:"delete,omitzero"`
	SyncPublish time.Time `json:"sync_publish,omitzero"`
	SyncDelete  time.Time `json:"sync_delete,omitzero"`
	DSPublish   time.Time `json:"ds_publish,omitzero"`
	DSDelete    time.Time `json:"ds_delete,omitzero"`
}

// A List is the shape of --json for several keys.
type List struct {
	Keys []Result `json:"keys"`
}

// DescribeAll is Describe for several keys.
func DescribeAll(keys []*keyfile.Key) List {
	list := List{Keys: []Result{}}
	for _, key := range keys {
		list.Keys = append(list.Keys, Describe(key))
	}
	return list
}

// Describe tells what a key's files hold, but for its secret.
func Describe(key *keyfile.Key) Result {
	data, t := key.Data, key.Timing
	_, revokedTag := keyfile.Tags(data)
	r := Result{
		Name: key.Name(), KeyFile: key.Path + keyfile.PublicSuffix, PrivateFile: key.Path + keyfile.PrivateSuffix,
		Owner: key.Owner.String(), TTL: key.TTL, Class: key.Class.String(), Type: key.Type.String(),
		Flags: data.Flags(), Protocol: data.Protocol(), Algorithm: data.Algorithm(), AlgorithmName: algorithm.Name(data.Algorithm()),
		KeyTag: data.Tag(), RevokedKeyTag: revokedTag, PublicKey: base64.StdEncoding.EncodeToString(data.Public()),
		Predecessor: key.Predecessor, Successor: key.Successor,
		Custody: key.Custody.String(), Recipients: key.Recipients, Address: key.Address,
		Dates: dates{
			Created: t[keystate.Created], Publish: t[keystate.Publish], Activate: t[keystate.Activate], Revoke: t[keystate.Revoke],
			Inactive: t[keystate.Inactive], Delete: t[keystate.Delete], SyncPublish: t[keystate.SyncPublish], SyncDelete: t[keystate.SyncDelete],
		},
	}
	if key.Algorithm != nil {
		r.AlgorithmName, r.Bits = key.Algorithm.Mnemonic, key.Algorithm.KeyBits(data.Public())
	}
	return r
}
