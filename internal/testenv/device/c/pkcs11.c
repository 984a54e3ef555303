// A stand-in for a PKCS #11 token with the label "standin". It has P-256, GOST 2012, and SM2 under
// both Sansec's and IBM's numbers. Its own faults:
//   params       GOST keys are on CryptoPro's curve A, and say so
//   extractable  new keys can be extracted
//   always       each signature needs the PIN again
//   nolock       the library cannot be used by several threads

#include <openssl/rand.h>
#include <p11-kit/pkcs11.h>

#include "common.h"

#define SANSEC_GENERATE 0x80008001
#define SANSEC_SIGN_DER 0x80008104
#define SANSEC_SIGN 0x80008105
#define IBM_GENERATE 0x8005000a
#define IBM_SIGN 0x8005000b

enum { SLOT = 7, MAX_OBJECTS = 64, MAX_ATTRIBUTES = 20, MAX_SESSIONS = 4096 };

typedef struct {
	CK_ULONG type, length;
	octet value[80];
} attribute;

// An object without attributes is a free place. Handles are indexes, and 0 is never used.
typedef struct {
	curve curve;
	unsigned long seed;
	int count;
	attribute attributes[MAX_ATTRIBUTES];
} object;

typedef struct {
	int epoch; // 0 once it is closed
	bool writable, authenticated;
	CK_OBJECT_HANDLE key;
	CK_MECHANISM_TYPE mechanism;
	bool found[MAX_OBJECTS];
} session;

static object objects[MAX_OBJECTS];
static session sessions[MAX_SESSIONS];
static CK_ULONG last_session;
static atomic_int login_epoch, calls_inside;
static bool initialized;

static CK_RV check(CK_SESSION_HANDLE handle) {
	if (!initialized) return CKR_CRYPTOKI_NOT_INITIALIZED;
	if (pulled) return CKR_DEVICE_REMOVED;
	return handle < MAX_SESSIONS && sessions[handle].epoch == epoch ? CKR_OK : CKR_SESSION_HANDLE_INVALID;
}

#define ENTER(handle) \
	log_slow_call(__func__); \
	CK_RV entry_status = check(handle); \
	if (entry_status) return entry_status

static long open_sessions(void) {
	long count = 0;
	for (CK_ULONG i = 1; i <= last_session; i++) count += sessions[i].epoch == epoch;
	return count;
}

static attribute *find_attribute(object *o, CK_ULONG type) {
	for (int i = 0; i < o->count; i++)
		if (o->attributes[i].type == type) return &o->attributes[i];
	return NULL;
}

static void set_attribute(object *o, CK_ULONG type, const void *value, CK_ULONG length) {
	attribute *a = find_attribute(o, type);
	if (!a) a = &o->attributes[o->count++];
	if (length > sizeof a->value || o->count > MAX_ATTRIBUTES) abort();
	*a = (attribute){type, length};
	memcpy(a->value, value, length);
}

static bool is_private(object *o) { return find_attribute(o, CKA_SIGN) != NULL; }

static void set_public_key(object *o) {
	octet point[67] = {4, 65}, little_endian[64];
	public_point(o->curve, o->seed, point + 2);
	for (int i = 0; i < 64; i++) little_endian[i] = point[3 + (i ^ 31)];
	if (o->curve == GOST) set_attribute(o, CKA_VALUE, little_endian, sizeof little_endian);
	else set_attribute(o, CKA_EC_POINT, point, sizeof point);
}

static CK_RV save_objects(void) {
	int file = open_file("objects", O_WRONLY);
	bool saved = write(file, objects, sizeof objects) == sizeof objects;
	close(file);
	return saved ? CKR_OK : CKR_DEVICE_MEMORY;
}

CK_RV C_Initialize(void *arguments) {
	log_call(__func__);
	CK_C_INITIALIZE_ARGS *args = arguments;
	if (args && (args->pReserved || args->CreateMutex || args->flags != CKF_OS_LOCKING_OK)) return CKR_ARGUMENTS_BAD;
	if (args && fault("nolock")) return CKR_CANT_LOCK;
	int file = open_file("objects", O_RDONLY);
	initialized = read(file, objects, sizeof objects) >= 0;
	close(file);
	for (object *o = objects; o < objects + MAX_OBJECTS; o++)
		if (o->count && !is_private(o)) set_public_key(o);
	return CKR_OK;
}

CK_RV C_Finalize(void *reserved) {
	log_call(__func__);
	initialized = false;
	epoch++;
	return CKR_OK;
}

CK_RV C_GetSlotList(CK_BBOOL with_token, CK_SLOT_ID *slots, CK_ULONG *count) {
	log_call(__func__);
	*count = !pulled;
	if (slots) *slots = SLOT;
	return CKR_OK;
}

CK_RV C_GetTokenInfo(CK_SLOT_ID slot, CK_TOKEN_INFO *info) {
	log_call(__func__);
	memset(info, ' ', sizeof *info);
	memcpy(info->label, "standin", 7);
	memcpy(info->serialNumber, "42", 2);
	info->flags = CKF_TOKEN_INITIALIZED | CKF_LOGIN_REQUIRED | CKF_USER_PIN_INITIALIZED;
	return slot == SLOT ? CKR_OK : CKR_SLOT_ID_INVALID;
}

CK_RV C_OpenSession(CK_SLOT_ID slot, CK_FLAGS flags, void *application, CK_NOTIFY notify, CK_SESSION_HANDLE *handle) {
	log_slow_call(__func__);
	if (!(flags & CKF_SERIAL_SESSION)) return CKR_SESSION_PARALLEL_NOT_SUPPORTED;
	pthread_mutex_lock(&lock);
	bool full = last_session + 1 == MAX_SESSIONS || (fault("sessions") && open_sessions() >= fault("sessions"));
	if (!full) {
		*handle = ++last_session;
		sessions[*handle] = (session){.epoch = epoch, .writable = flags & CKF_RW_SESSION};
	}
	pthread_mutex_unlock(&lock);
	return full ? CKR_SESSION_COUNT : CKR_OK;
}

CK_RV C_CloseSession(CK_SESSION_HANDLE handle) {
	ENTER(handle);
	pthread_mutex_lock(&lock);
	sessions[handle].epoch = 0;
	if (!open_sessions()) login_epoch = 0;
	pthread_mutex_unlock(&lock);
	return CKR_OK;
}

CK_RV C_GetSessionInfo(CK_SESSION_HANDLE handle, CK_SESSION_INFO *info) {
	ENTER(handle);
	*info = (CK_SESSION_INFO){SLOT, login_epoch == epoch ? CKS_RO_USER_FUNCTIONS : CKS_RO_PUBLIC_SESSION};
	return CKR_OK;
}

CK_RV C_Login(CK_SESSION_HANDLE handle, CK_USER_TYPE user, octet *pin, CK_ULONG length) {
	ENTER(handle);
	if (user == CKU_USER && login_epoch == epoch) return CKR_USER_ALREADY_LOGGED_IN;
	if (length != strlen(PIN) || memcmp(pin, PIN, length) != 0) return CKR_PIN_INCORRECT;
	login_epoch = epoch;
	sessions[handle].authenticated = user == CKU_CONTEXT_SPECIFIC;
	return CKR_OK;
}

CK_RV C_FindObjectsInit(CK_SESSION_HANDLE handle, CK_ATTRIBUTE *template, CK_ULONG count) {
	ENTER(handle);
	for (int i = 1; i < MAX_OBJECTS; i++) {
		bool matches = objects[i].count && (login_epoch == epoch || !is_private(&objects[i]));
		for (CK_ATTRIBUTE *t = template; t < template + count; t++) {
			attribute *a = find_attribute(&objects[i], t->type);
			matches = matches && a && a->length == t->ulValueLen && memcmp(a->value, t->pValue, a->length) == 0;
		}
		sessions[handle].found[i] = matches;
	}
	return CKR_OK;
}

// C_FindObjects returns one object at a time, as a token may.
CK_RV C_FindObjects(CK_SESSION_HANDLE handle, CK_OBJECT_HANDLE *found, CK_ULONG room, CK_ULONG *count) {
	ENTER(handle);
	*count = 0;
	for (int i = 1; i < MAX_OBJECTS && !*count; i++) {
		if (sessions[handle].found[i]) found[(*count)++] = i;
		sessions[handle].found[i] = false;
	}
	return CKR_OK;
}

CK_RV C_FindObjectsFinal(CK_SESSION_HANDLE handle) {
	ENTER(handle);
	return CKR_OK;
}

// C_GetAttributeValue stops at the first attribute that the object lacks, as some tokens do.
CK_RV C_GetAttributeValue(CK_SESSION_HANDLE handle, CK_OBJECT_HANDLE index, CK_ATTRIBUTE *template, CK_ULONG count) {
	ENTER(handle);
	object o = objects[index];
	if (replaced && !is_private(&o)) set_public_key(&o);
	for (CK_ATTRIBUTE *t = template; t < template + count; t++) {
		attribute *a = find_attribute(&o, t->type);
		if (!a) return CKR_ATTRIBUTE_TYPE_INVALID;
		if (t->ulValueLen < a->length) return CKR_BUFFER_TOO_SMALL;
		memcpy(t->pValue, a->value, a->length);
		t->ulValueLen = a->length;
	}
	return CKR_OK;
}

static CK_OBJECT_HANDLE add_object(curve c, unsigned long seed, const CK_ATTRIBUTE *template, CK_ULONG count) {
	CK_OBJECT_HANDLE index = 1;
	while (objects[index].count)
		if (++index == MAX_OBJECTS) abort();
	objects[index] = (object){c, seed};
	for (const CK_ATTRIBUTE *t = template; t < template + count; t++) set_attribute(&objects[index], t->type, t->pValue, t->ulValueLen);
	return index;
}

CK_RV C_GenerateKeyPair(CK_SESSION_HANDLE handle, CK_MECHANISM *mechanism, CK_ATTRIBUTE *public_template, CK_ULONG public_count,
	CK_ATTRIBUTE *private_template, CK_ULONG private_count, CK_OBJECT_HANDLE *public, CK_OBJECT_HANDLE *private) {
	ENTER(handle);
	if (!sessions[handle].writable) return CKR_SESSION_READ_ONLY;
	if (login_epoch != epoch) return CKR_USER_NOT_LOGGED_IN;
	curve c;
	switch (mechanism->mechanism) {
	case CKM_EC_KEY_PAIR_GEN: c = P256; break;
	case CKM_GOSTR3410_KEY_PAIR_GEN: c = GOST; break;
	case SANSEC_GENERATE: case IBM_GENERATE: c = SM2; break;
	default: return CKR_MECHANISM_INVALID;
	}
	unsigned long seed;
	RAND_bytes((octet *)&seed, sizeof seed);
	*public = add_object(c, seed, public_template, public_count);
	*private = add_object(c, seed, private_template, private_count);
	set_public_key(&objects[*public]);
	CK_BBOOL yes = CK_TRUE, always = fault("always");
	if (c != SM2 || always) set_attribute(&objects[*private], CKA_ALWAYS_AUTHENTICATE, &always, 1);
	if (fault("extractable")) set_attribute(&objects[*private], CKA_EXTRACTABLE, &yes, 1);
	if (fault("params")) set_attribute(&objects[*public], CKA_GOSTR3410_PARAMS, "\x06\x07\x2a\x85\x03\x02\x02\x23\x01", 9);
	return save_objects();
}

CK_RV C_DestroyObject(CK_SESSION_HANDLE handle, CK_OBJECT_HANDLE index) {
	ENTER(handle);
	if (!sessions[handle].writable) return CKR_SESSION_READ_ONLY;
	objects[index].count = 0;
	return save_objects();
}

CK_RV C_SignInit(CK_SESSION_HANDLE handle, CK_MECHANISM *mechanism, CK_OBJECT_HANDLE key) {
	ENTER(handle);
	if (login_epoch != epoch) return CKR_USER_NOT_LOGGED_IN;
	if (!is_private(&objects[key])) return CKR_KEY_HANDLE_INVALID;
	if (sessions[handle].key) return CKR_OPERATION_ACTIVE;
	CK_MECHANISM_TYPE m = mechanism->mechanism;
	bool suits[] = {[P256] = m == CKM_ECDSA, [GOST] = m == CKM_GOSTR3410, [SM2] = m == SANSEC_SIGN || m == SANSEC_SIGN_DER || m == IBM_SIGN};
	if (!suits[objects[key].curve]) return CKR_MECHANISM_INVALID;
	sessions[handle].key = key;
	sessions[handle].mechanism = m;
	sessions[handle].authenticated = false;
	return CKR_OK;
}

CK_RV C_Sign(CK_SESSION_HANDLE handle, octet *digest, CK_ULONG length, octet *signature, CK_ULONG *room) {
	bool wrong = count_signature();
	ENTER(handle);
	session *s = &sessions[handle];
	if (!s->key) return CKR_OPERATION_NOT_INITIALIZED;
	if (*room < 70) return CKR_BUFFER_TOO_SMALL;
	object *key = &objects[s->key];
	s->key = 0;
	if (length != 32) return CKR_DATA_LEN_RANGE;
	if (fault("always") && !s->authenticated) return CKR_USER_NOT_LOGGED_IN;
	if (++calls_inside > 1 && fault("nolock")) abort();
	octet numbers[64];
	sign_digest(key->curve, key->seed, digest, wrong, numbers);
	calls_inside--;
	if (s->mechanism == SANSEC_SIGN_DER) { // with no zero before a high bit, so that half the numbers are negative
		memcpy(signature, "\x30\x44\x02\x20", 4);
		memcpy(signature + 4, numbers, 32);
		memcpy(signature + 36, "\x02\x20", 2);
		memcpy(signature + 38, numbers + 32, 32);
		*room = 70;
	} else {
		memcpy(signature, numbers, 64);
		*room = 64;
	}
	return CKR_OK;
}

#define HAS(function) .function = function

static CK_FUNCTION_LIST functions = {
	{2, 40}, HAS(C_Initialize), HAS(C_Finalize), HAS(C_GetSlotList), HAS(C_GetTokenInfo), HAS(C_OpenSession), HAS(C_CloseSession),
	HAS(C_GetSessionInfo), HAS(C_Login), HAS(C_FindObjectsInit), HAS(C_FindObjects), HAS(C_FindObjectsFinal),
	HAS(C_GetAttributeValue), HAS(C_GenerateKeyPair), HAS(C_DestroyObject), HAS(C_SignInit), HAS(C_Sign),
};

CK_RV C_GetFunctionList(CK_FUNCTION_LIST **list) {
	*list = &functions;
	return CKR_OK;
}
