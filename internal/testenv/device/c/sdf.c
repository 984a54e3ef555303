// A stand-in for a GM/T 0018 card, with SM2 keys at the indexes 1 to 4. Its own faults:
//   narrow  the fields of keys and signatures have 32 octets, not 64
//   open    keys need no password

#include "common.h"

enum { COMMFAIL = 0x01000003, OPENDEVICE = 0x01000005, OPENSESSION, PARDENY, KEYNOTEXIST, PRKRERR = 0x01000018, INARGERR = 0x0100001d };
enum { KEYS = 4 };

typedef struct {
	int epoch;
	bool rights[KEYS + 1];
} session;

static atomic_int session_count;

static int check(const session *s, unsigned index) {
	if (pulled || s->epoch != epoch) return COMMFAIL;
	return index >= 1 && index <= KEYS ? 0 : KEYNOTEXIST;
}

static void write_pair(octet *fields, const octet numbers[64]) {
	size_t width = fault("narrow") ? 32 : 64;
	memset(fields, 0, 2 * width);
	memcpy(fields + width - 32, numbers, 32);
	memcpy(fields + 2 * width - 32, numbers + 32, 32);
}

int SDF_OpenDevice(void **device) {
	log_call(__func__);
	*device = &lock;
	return pulled ? OPENDEVICE : 0;
}

int SDF_CloseDevice(void *device) {
	log_call(__func__);
	return 0;
}

int SDF_OpenSession(void *device, session **s) {
	log_call(__func__);
	if (device != &lock || pulled || (fault("sessions") && session_count >= fault("sessions"))) return OPENSESSION;
	session_count++;
	*s = calloc(1, sizeof **s);
	(*s)->epoch = epoch;
	return 0;
}

int SDF_CloseSession(session *s) {
	log_call(__func__);
	session_count--;
	free(s);
	return 0;
}

int SDF_ExportSignPublicKey_ECC(session *s, unsigned index, octet *key) {
	log_slow_call(__func__);
	int status = check(s, index);
	if (status) return status;
	unsigned bits = 256;
	octet point[65];
	public_point(SM2, index, point);
	memcpy(key, &bits, sizeof bits);
	write_pair(key + sizeof bits, point + 1);
	return 0;
}

int SDF_GetPrivateKeyAccessRight(session *s, unsigned index, const octet *password, unsigned length) {
	log_slow_call(__func__);
	int status = check(s, index);
	if (status) return status;
	s->rights[index] = length == strlen(PIN) && memcmp(password, PIN, length) == 0;
	return s->rights[index] ? 0 : PRKRERR;
}

int SDF_ReleasePrivateKeyAccessRight(session *s, unsigned index) {
	log_call(__func__);
	int status = check(s, index);
	if (!status) s->rights[index] = false;
	return status;
}

int SDF_InternalSign_ECC(session *s, unsigned index, const octet *digest, unsigned length, octet *signature) {
	log_slow_call(__func__);
	bool wrong = count_signature();
	int status = check(s, index);
	if (status) return status;
	if (!s->rights[index] && !fault("open")) return PARDENY;
	if (length != 32) return INARGERR;
	octet numbers[64];
	sign_digest(SM2, index, digest, wrong, numbers);
	write_pair(signature, numbers);
	return 0;
}
