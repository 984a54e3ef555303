package pkcs11

import (
	"errors"
	"sync"
	"unsafe"

	"github.com/sm-dnssec/sm-dnssec/internal/native"
	"github.com/sm-dnssec/sm-dnssec/internal/plugin"
)

// ModuleVariable names the setting that has the path of the token's library.
const ModuleVariable = "SM_DNSSEC_PKCS11_MODULE"

// A module is a loaded PKCS #11 library. It is initialized while any session uses it.
type module struct {
	functions [functionCount]native.Function

	mutex sync.Mutex
	users int
	// oneAtATime is held during each call of a library that cannot lock, and is otherwise nil.
	oneAtATime *sync.Mutex
}

func loadModule() (*module, error) {
	library, err := native.Load(ModuleVariable, "/usr/lib/softhsm/libsofthsm2.so")
	if err != nil {
		return nil, err
	}
	getFunctionList, err := library.Find("C_GetFunctionList")
	if err != nil {
		return nil, err
	}
	var list unsafe.Pointer
	if ulong(getFunctionList.Call(&list)) != 0 || list == nil {
		return nil, plugin.Errorf(plugin.ErrFailed, "the token's library gives no list of its functions").Hintf(checkLog)
	}
	m := new(module)
	table := unsafe.Slice((*byte)(list), host.functionOffset(functionCount))
	copy(unsafe.Slice((*byte)(unsafe.Pointer(&m.functions)), unsafe.Sizeof(m.functions)), table[host.functionOffset(0):])
	return m, nil
}

func (m *module) call(f function, args ...any) error {
	if m.functions[f.index] == 0 {
		return plugin.Errorf(plugin.ErrUnsupported, "the token's library lacks %s", f.name).Hintf("use the vendor's tools for this")
	}
	if m.oneAtATime != nil {
		m.oneAtATime.Lock()
		defer m.oneAtATime.Unlock()
	}
	if result := status(m.functions[f.index].Call(args...)); result != 0 {
		return result.problem(f)
	}
	return nil
}

// acquire initializes the library for its first user.
func (m *module) acquire() error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.users == 0 {
		err := m.call(cInitialize, host.initializeArgs())
		if errors.Is(err, ckrCantLock) {
			m.oneAtATime = new(sync.Mutex)
			err = m.call(cInitialize, nil)
		}
		if err != nil && !errors.Is(err, ckrAlreadyInitialized) {
			return err
		}
	}
	m.users++
	return nil
}

// release finalizes the library after its last user. Many libraries find a token that has
// come back, or connect to an appliance again, only when they are initialized afresh.
func (m *module) release() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.users--
	if m.users == 0 {
		_ = m.call(cFinalize, nil) // nothing is left to lose
	}
}
