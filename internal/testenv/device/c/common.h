// What the stand-ins share: their faults, their log, and signing with OpenSSL.
//
// STANDIN_FAULTS is a list of NAME or NAME=NUMBER. These act at the signature with that number:
//   drop     all sessions are dropped, and again after as many more
//   pull     the device is gone for good
//   replace  all sessions are dropped, and the keys have become others
//   stall    the call never returns
//   crash    the process dies
//   corrupt  the signature is wrong
// These hold throughout:
//   delay     each call in a session takes so many milliseconds
//   sessions  no more than so many can be open
//   chatter   each call prints to standard output
//   curve     keys are on another curve than they claim
// Each library adds some of its own.

#include <fcntl.h>
#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/evp.h>
#include <openssl/param_build.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define PIN "stand-in-pin"

typedef unsigned char octet;
typedef enum { P256, SM2, GOST } curve;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_long signature_count;
static atomic_int epoch = 1; // sessions of an earlier one have been dropped
static atomic_bool pulled, replaced;

// fault returns the number of a fault, 1 if it has none, or 0 if it is not asked for.
static long fault(const char *name) {
	const char *list = getenv("STANDIN_FAULTS"), *found = list ? strstr(list, name) : NULL;
	if (!found) return 0;
	found += strlen(name);
	return *found == '=' ? atol(found + 1) : 1;
}

static int open_file(const char *name, int flags) {
	char path[4096];
	snprintf(path, sizeof path, "%s/%s", getenv("STANDIN_DIR"), name);
	return open(path, flags | O_CREAT, 0600);
}

static void log_call(const char *name) {
	int file = open_file("calls", O_WRONLY | O_APPEND);
	char line[64];
	if (write(file, line, snprintf(line, sizeof line, "%s\n", name)) < 0) abort();
	close(file);
	if (fault("chatter")) {
		printf("{\"id\":2} from %s", name);
		fflush(stdout);
	}
}

static void log_slow_call(const char *name) {
	log_call(name);
	if (fault("delay")) usleep(1000 * fault("delay"));
}

// count_signature brings on the faults that are due, and returns whether this signature is to be wrong.
static bool count_signature(void) {
	long number = ++signature_count;
	if (number == fault("pull")) pulled = true;
	if (number == fault("replace")) replaced = true;
	if (number == fault("replace") || (fault("drop") && number % fault("drop") == 0)) epoch++;
	if (number == fault("crash")) raise(SIGKILL);
	while (number == fault("stall")) pause();
	return number == fault("corrupt");
}

static BIGNUM *from_hex(const char *digits) {
	BIGNUM *number = NULL;
	BN_hex2bn(&number, digits);
	return number;
}

static EC_GROUP *groups[3];

// make_groups takes id-tc26-gost-3410-2012-256-paramSetA from RFC 7836.
__attribute__((constructor)) static void make_groups(void) {
	groups[P256] = EC_GROUP_new_by_curve_name(NID_X9_62_prime256v1);
	groups[SM2] = EC_GROUP_new_by_curve_name(NID_sm2);
	groups[GOST] = EC_GROUP_new_curve_GFp(from_hex("FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFD97"),
		from_hex("C2173F1513981673AF4892C23035A27CE25E2013BF95AA33B22C656F277E7335"),
		from_hex("295F9BAE7428ED9CCC20E7C359A9D41A22FCCD9108E17BF7BA9337A6F8AE9513"), NULL);
	EC_POINT *base = EC_POINT_new(groups[GOST]);
	EC_POINT_set_affine_coordinates(groups[GOST], base, from_hex("91E38443A5E82C0D880923425712B2BB658B9196932E02C78B2582FE742DAA28"),
		from_hex("32879423AB1A0375895786C4BB46E9565FDE0B5344766740AF268ADB32322E5C"), NULL);
	EC_GROUP_set_generator(groups[GOST], base, from_hex("400000000000000000000000000000000FD8CDDFC87B6635C115AF556C360C67"), from_hex("4"));
}

// secret_of turns a seed into a secret below the order of every curve.
static BIGNUM *secret_of(unsigned long seed) {
	octet digest[32];
	seed += replaced ? 1000 : 0;
	EVP_Digest(&seed, sizeof seed, digest, NULL, EVP_sha256(), NULL);
	return BN_bin2bn(digest, 31, NULL);
}

// multiply writes 04, x and y of a multiple of the base point.
static void multiply(curve c, const BIGNUM *factor, octet point[65]) {
	EC_POINT *product = EC_POINT_new(groups[c]);
	EC_POINT_mul(groups[c], product, factor, NULL, NULL, NULL);
	EC_POINT_point2oct(groups[c], product, POINT_CONVERSION_UNCOMPRESSED, point, 65, NULL);
	EC_POINT_free(product);
}

static void public_point(curve c, unsigned long seed, octet point[65]) {
	BIGNUM *secret = secret_of(seed);
	multiply(fault("curve") ? (c + 1) % 3 : c, secret, point);
	BN_free(secret);
}

// sign_gost writes s and r (RFC 7091 section 6.1). OpenSSL has the arithmetic, but not the scheme.
static void sign_gost(const BIGNUM *d, const octet digest[32], octet signature[64]) {
	const BIGNUM *q = EC_GROUP_get0_order(groups[GOST]);
	BN_CTX *scratch = BN_CTX_new();
	BN_CTX_start(scratch);
	BIGNUM *k = BN_CTX_get(scratch), *r = BN_CTX_get(scratch), *s = BN_CTX_get(scratch), *e = BN_CTX_get(scratch);
	octet point[65];
	BN_rand_range(k, q);
	multiply(GOST, k, point);
	BN_nnmod(r, BN_bin2bn(point + 1, 32, r), q, scratch);
	BN_mod_mul(e, BN_lebin2bn(digest, 32, e), k, q, scratch);
	BN_mod_mul(s, r, d, q, scratch);
	BN_mod_add(s, s, e, q, scratch);
	BN_bn2binpad(s, signature, 32);
	BN_bn2binpad(r, signature + 32, 32);
	BN_CTX_free(scratch);
}

// sign_evp writes r and s.
static void sign_evp(curve c, const BIGNUM *d, const octet digest[32], octet signature[64]) {
	OSSL_PARAM_BLD *builder = OSSL_PARAM_BLD_new();
	OSSL_PARAM_BLD_push_utf8_string(builder, OSSL_PKEY_PARAM_GROUP_NAME, c == SM2 ? "SM2" : "P-256", 0);
	OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_PRIV_KEY, d);
	OSSL_PARAM *parameters = OSSL_PARAM_BLD_to_param(builder);
	EVP_PKEY_CTX *maker = EVP_PKEY_CTX_new_from_name(NULL, c == SM2 ? "SM2" : "EC", NULL);
	EVP_PKEY *key = NULL;
	EVP_PKEY_fromdata_init(maker);
	EVP_PKEY_fromdata(maker, &key, EVP_PKEY_KEYPAIR, parameters);

	EVP_PKEY_CTX *signer = EVP_PKEY_CTX_new_from_pkey(NULL, key, NULL);
	octet der[80];
	size_t length = sizeof der;
	if (EVP_PKEY_sign_init(signer) <= 0 || EVP_PKEY_sign(signer, der, &length, digest, 32) <= 0) abort();
	const octet *start = der;
	ECDSA_SIG *numbers = d2i_ECDSA_SIG(NULL, &start, length);
	BN_bn2binpad(ECDSA_SIG_get0_r(numbers), signature, 32);
	BN_bn2binpad(ECDSA_SIG_get0_s(numbers), signature + 32, 32);

	ECDSA_SIG_free(numbers);
	EVP_PKEY_CTX_free(signer);
	EVP_PKEY_free(key);
	EVP_PKEY_CTX_free(maker);
	OSSL_PARAM_free(parameters);
	OSSL_PARAM_BLD_free(builder);
}

static void sign_digest(curve c, unsigned long seed, const octet digest[32], bool wrong, octet signature[64]) {
	BIGNUM *secret = secret_of(seed);
	if (c == GOST) sign_gost(secret, digest, signature);
	else sign_evp(c, secret, digest, signature);
	signature[63] ^= wrong;
	BN_free(secret);
}
