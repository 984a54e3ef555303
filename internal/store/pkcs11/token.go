package pkcs11

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

// infoSize is room for any of CK_INFO, CK_SLOT_INFO, CK_TOKEN_INFO and CK_SESSION_INFO.
const infoSize = 512

// A token is what a slot holds.
type token struct {
	slot                               ulong
	label, manufacturer, model, serial string
	flags                              ulong
}

func (t token) String() string { return fmt.Sprintf("%q (serial %s)", t.label, t.serial) }

// findToken returns the one token that an address matches. The PIN is never tried on several.
func (m *module) findToken(u uri) (token, error) {
	present, err := m.tokens()
	if err != nil {
		return token{}, err
	}
	var matching []token
	for _, t := range present {
		fields, err := m.describe(t, u)
		if err != nil {
			return token{}, err
		}
		if u.matches(fields) {
			matching = append(matching, t)
		}
	}
	switch len(matching) {
	case 0:
		return token{}, plugin.Errorf(plugin.ErrUnavailable, "no token matches %s", u.place()).
			Hintf("insert the token, or correct the address or %s; the library sees %s", ModuleVariable, listTokens(present))
	case 1:
		return matching[0], nil
	}
	return token{}, plugin.Errorf(plugin.ErrAmbiguous, "%d tokens match %s", len(matching), u.place()).
		Hintf("add token= or serial= to the address, to choose among %s", listTokens(matching))
}

func listTokens(tokens []token) string {
	var names []string
	for _, t := range tokens {
		names = append(names, t.String())
	}
	return cmp.Or(strings.Join(names, ", "), "no token")
}

// tokens passes over blank tokens, and slots that fail: one broken reader must not hide the others.
func (m *module) tokens() (present []token, err error) {
	slots, err := m.slots()
	for _, slot := range slots {
		if t, err := m.tokenIn(slot); err == nil && (t.flags&ckfTokenInitialized != 0 || t.label != "") {
			present = append(present, t)
		}
	}
	return present, err
}

func (m *module) slots() (slots []ulong, err error) {
	const withToken, spare, most = 1, 8, 1 << 16
	var count ulong
	// Asking for the count is also what makes a library look for new slots.
	if err := m.call(cGetSlotList, withToken, nil, &count); err != nil {
		return nil, err
	}
	room := min(count, most) + spare
	list := make([]byte, int(room)*host.ulongSize)
	count = room
	if err := m.call(cGetSlotList, withToken, list, &count); err != nil {
		return nil, err
	}
	for i := range int(min(count, room)) {
		slots = append(slots, host.ulongAt(list, i*host.ulongSize))
	}
	return slots, nil
}

func (m *module) tokenIn(slot ulong) (token, error) {
	info := make([]byte, infoSize)
	err := m.call(cGetTokenInfo, slot, info)
	return token{slot, text(info[:32]), text(info[32:64]), text(info[64:80]), text(info[80:96]), host.ulongAt(info, 96)}, err
}

// describe returns a token's fields under their names in addresses. It asks about the slot and the library only if the address does.
func (m *module) describe(t token, u uri) (map[string]string, error) {
	fields := map[string]string{"slot-id": fmt.Sprint(t.slot), "token": t.label, "manufacturer": t.manufacturer, "model": t.model, "serial": t.serial}
	var slotErr, libraryErr error
	info := make([]byte, infoSize)
	if u.hasAny("slot-") {
		slotErr = m.call(cGetSlotInfo, t.slot, info)
		fields["slot-description"], fields["slot-manufacturer"] = text(info[:64]), text(info[64:96])
	}
	if u.hasAny("library-") {
		libraryErr = m.call(cGetInfo, info)
		rest := info[host.aligned(34, host.ulongSize)+host.ulongSize:] // after the version, the manufacturer and the flags
		fields["library-manufacturer"], fields["library-description"] = text(info[2:34]), text(rest[:32])
		fields["library-version"] = fmt.Sprintf("%d.%d", rest[32], rest[33])
	}
	return fields, cmp.Or(slotErr, libraryErr)
}

func isAny(err error, statuses ...status) bool {
	for _, s := range statuses {
		if errors.Is(err, s) {
			return true
		}
	}
	return false
}
