package sdf

import (
	"sync"

	"github.com/sm-dnssec/sm-dnssec/internal/diag"
	"github.com/sm-dnssec/sm-dnssec/internal/native"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin/server"
)

// ModuleVariable names the setting that has the path of the device's library.
const ModuleVariable = "SM_DNSSEC_SDF_MODULE"

const (
	openDevice          = "SDF_OpenDevice"
	closeDevice         = "SDF_CloseDevice"
	openSession         = "SDF_OpenSession"
	closeSession        = "SDF_CloseSession"
	exportSignPublicKey = "SDF_ExportSignPublicKey_ECC"
	getAccessRight      = "SDF_GetPrivateKeyAccessRight"
	releaseAccessRight  = "SDF_ReleasePrivateKeyAccessRight"
	internalSign        = "SDF_InternalSign_ECC"
)

// A device is a loaded library. It is open while it has sessions, so one that has lost them all is opened afresh.
type device struct {
	functions map[string]native.Function
	login     server.Login

	mutex    sync.Mutex
	handle   uintptr
	sessions int
}

func loadDevice() (*device, error) {
	library, err := native.Load(ModuleVariable, "/usr/lib/libsdf.so")
	if err != nil {
		return nil, err
	}
	d := &device{functions: map[string]native.Function{}}
	for _, name := range []string{openDevice, closeDevice, openSession, closeSession, exportSignPublicKey, getAccessRight, releaseAccessRight, internalSign} {
		d.functions[name], err = library.Find(name)
		if err != nil {
			return nil, err
		}
	}
	return d, nil
}

func (d *device) openSession() (handle uintptr, err error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.sessions == 0 {
		if err := d.call(openDevice, &d.handle); err != nil {
			return 0, err
		}
	}
	if err := d.call(openSession, d.handle, &handle); err != nil {
		d.closeIfUnused()
		return 0, err
	}
	d.sessions++
	return handle, nil
}

func (d *device) closeSession(handle uintptr) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	_ = d.call(closeSession, handle) // it is of no more use either way
	d.sessions--
	d.closeIfUnused()
}

func (d *device) closeIfUnused() {
	if d.sessions == 0 {
		_ = d.call(closeDevice, d.handle)
	}
}

const (
	errorBase   = 0x01000000
	checkDevice = "check that the device is running and that its library's configuration reaches it"
	checkKey    = "check the key's index and type with the device's own tools"
)

type meaning struct {
	text string
	kind diag.Reason
	hint string
}

var meanings = map[uint32]meaning{
	errorBase + 0x02: {"not supported", plugin.ErrUnsupported, "check that the library is the one for this device"},
	errorBase + 0x03: {"no contact with the device", plugin.ErrSessionLost, checkDevice},
	errorBase + 0x04: {"the device does not respond", plugin.ErrUnavailable, checkDevice},
	errorBase + 0x05: {"cannot open the device", plugin.ErrUnavailable, checkDevice},
	errorBase + 0x06: {"cannot open a session", plugin.ErrUnavailable, checkDevice},
	errorBase + 0x07: {"no right to the key", plugin.ErrDenied, checkKey},
	errorBase + 0x08: {"no such key", plugin.ErrNotFound, checkKey},
	errorBase + 0x09: {"the algorithm is not supported", plugin.ErrUnsupported, checkKey},
	errorBase + 0x0d: {"signing failed", plugin.ErrFailed, "look in the device's log"},
	errorBase + 0x14: {"the key is of another type", plugin.ErrWrongKey, checkKey},
	errorBase + 0x18: {"cannot get the right to the key", plugin.ErrDenied, checkKey},
}

func (d *device) call(name string, args ...any) error {
	status := uint32(d.functions[name].Call(args...)) // a C int
	if status == 0 {
		return nil
	}
	m, known := meanings[status]
	if !known {
		m = meaning{"the device failed", plugin.ErrFailed, "look the number up in the vendor's manual"}
	}
	return plugin.Errorf(m.kind, "%s: %s returned 0x%08x", m.text, name, status).Hintf("%s", m.hint)
}
