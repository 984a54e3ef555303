package pkcs11

// The numbers of PKCS #11, under its names.
const (
	ckoPublicKey  = 2
	ckoPrivateKey = 3

	ckkRSA       = 0
	ckkEC        = 3
	ckkGOSTR3410 = 0x30
	ckkECEdwards = 0x40

	ckaClass              = 0
	ckaToken              = 1
	ckaPrivate            = 2
	ckaLabel              = 3
	ckaValue              = 0x11
	ckaKeyType            = 0x100
	ckaID                 = 0x102
	ckaSensitive          = 0x103
	ckaEncrypt            = 0x104
	ckaDecrypt            = 0x105
	ckaWrap               = 0x106
	ckaUnwrap             = 0x107
	ckaSign               = 0x108
	ckaVerify             = 0x10a
	ckaDerive             = 0x10c
	ckaModulus            = 0x120
	ckaModulusBits        = 0x121
	ckaPublicExponent     = 0x122
	ckaPublicKeyInfo      = 0x129
	ckaExtractable        = 0x162
	ckaECParams           = 0x180
	ckaECPoint            = 0x181
	ckaAlwaysAuthenticate = 0x202
	ckaGOSTR3410Params    = 0x250
	ckaGOSTR3411Params    = 0x251

	ckmRSAPKCSKeyPairGen   = 0
	ckmRSAPKCS             = 1
	ckmECKeyPairGen        = 0x1040
	ckmECDSA               = 0x1041
	ckmECEdwardsKeyPairGen = 0x1055
	ckmEdDSA               = 0x1057
	ckmGOSTR3410KeyPairGen = 0x1200
	ckmGOSTR3410           = 0x1201

	ckfOSLockingOK = 2

	ckfRWSession     = 2
	ckfSerialSession = 4

	ckfLoginRequired               = 4
	ckfUserPINInitialized          = 8
	ckfProtectedAuthenticationPath = 0x100
	ckfTokenInitialized            = 0x400
	ckfUserPINFinalTry             = 0x20000
	ckfUserPINLocked               = 0x40000

	ckuUser            = 1
	ckuContextSpecific = 2

	cksROUserFunctions = 1
	cksRWUserFunctions = 3
)

// A function is an entry of CK_FUNCTION_LIST.
type function struct {
	index int
	name  string
}

const functionCount = 60 // up to the last that we call

var (
	cInitialize        = function{0, "C_Initialize"}
	cFinalize          = function{1, "C_Finalize"}
	cGetInfo           = function{2, "C_GetInfo"}
	cGetSlotList       = function{4, "C_GetSlotList"}
	cGetSlotInfo       = function{5, "C_GetSlotInfo"}
	cGetTokenInfo      = function{6, "C_GetTokenInfo"}
	cOpenSession       = function{12, "C_OpenSession"}
	cCloseSession      = function{13, "C_CloseSession"}
	cGetSessionInfo    = function{15, "C_GetSessionInfo"}
	cLogin             = function{18, "C_Login"}
	cCopyObject        = function{21, "C_CopyObject"}
	cDestroyObject     = function{22, "C_DestroyObject"}
	cGetAttributeValue = function{24, "C_GetAttributeValue"}
	cFindObjectsInit   = function{26, "C_FindObjectsInit"}
	cFindObjects       = function{27, "C_FindObjects"}
	cFindObjectsFinal  = function{28, "C_FindObjectsFinal"}
	cSignInit          = function{42, "C_SignInit"}
	cSign              = function{43, "C_Sign"}
	cGenerateKeyPair   = function{59, "C_GenerateKeyPair"}
)
