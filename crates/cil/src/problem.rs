//! What the verifier can find wrong.

use typewright_metadata::Fault;

macro_rules! codes {
    ($($name:ident)*) => {
        /// A kind of error, by the name that ILVerify has for it, where it has one.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[allow(clippy::enum_variant_names)]
        pub(crate) enum Code { $($name),* }

        /// The codes of all the errors that the verifier reports.
        pub const CODES: &[&str] = &[$(stringify!($name)),*];
    };
}

codes! {
    AmbiguousImplementation ArrayByRef BackwardBranch BadExceptionRegion BadField BadJumpTarget BadLayout BadMetadata
    BadMethod BadOverride BadSignature BadSupertype BadType BadTypeParameter BoxByRef BranchIntoFilter BranchIntoHandler
    BranchIntoTry BranchOutOfFilter BranchOutOfFinally BranchOutOfHandler BranchOutOfTry ByrefOfByref CallAbstract
    CallCtor CallVirtOnStatic CallVirtOnValueType CatchByRef ClassMethodNotImplemented CodeSizeZero ConsecutivePrefixes
    Constrained ConstrainedCallWithNonByRefThis CtorExpected CtorSig DelegateCtor DelegateCtorSigI DelegateCtorSigO
    DelegatePattern Endfilter EndfilterStack Endfinally ExpectedArray ExpectedIntegerType ExpectedNumericType
    ExpectedStaticField ExpectedValClassObjRefVariable FallthroughException FallthroughIntoFilter FallthroughIntoHandler
    FieldAccess InitLocals InitOnly InterfaceImplHasDuplicate InterfaceMethodNotImplemented LdftnCtor
    LdftnNonFinalVirtual LdvirtftnOnStatic LeaveIntoFault LeaveIntoFilter LeaveIntoHandler LeaveIntoTry LeaveOutOfFault
    LeaveOutOfFilter LeaveOutOfFinally MethodAccess MethodFallthrough MissingBody MissingMember MissingType
    NewobjAbstractClass PathStackDepth PathStackUnexpected ReadOnly ReadOnlyIllegalWrite ReadonlyUnexpectedCallee
    RefEscape Rethrow ReturnEmpty ReturnFromFilter ReturnFromHandler ReturnFromTry ReturnMissing ReturnPtrToStack
    ReturnVoid StackByRef StackMethod StackObjRef StackOverflow StackUnderflow StackUnexpected StackUnexpectedArrayType
    TailByRef TailCall TailCallInsideER TailRet TailRetType TailStackEmpty ThisMismatch ThisUninitReturn ThisUninitStore
    TokenResolve TryNonEmptyStack TypeAccess Unaligned UninitStack UnknownOpcode UnmanagedPointer
    UnrecognizedArgumentNumber UnrecognizedLocalNumber UnsatisfiedBoxOperand UnsatisfiedFieldParentInst
    UnsatisfiedMethodInst UnsatisfiedMethodParentInst Unverifiable Volatile
}

impl Code {
    pub fn name(self) -> &'static str {
        CODES[self as usize]
    }
}

/// How bad an error is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Grade {
    /// The standard gives the code no meaning, and a runtime may refuse it.
    Invalid,
    /// It runs, but its types do not show that it is safe.
    Unverifiable,
}

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub code: Code,
    pub grade: Grade,
    pub message: String,
}

impl Problem {
    pub fn invalid(code: Code, message: impl Into<String>) -> Problem {
        Problem { code, grade: Grade::Invalid, message: message.into() }
    }

    pub fn unverifiable(code: Code, message: impl Into<String>) -> Problem {
        Problem { code, grade: Grade::Unverifiable, message: message.into() }
    }
}

/// Why the work on a path, a method or a type cannot go on. It is boxed to keep results small.
pub(crate) type Stop = Box<Reason>;

#[derive(Clone, Debug)]
pub(crate) enum Reason {
    /// The code is at fault.
    Problem(Problem),
    /// Something else is missing, so nothing is known of the code.
    Unknown(Fault),
    Timeout,
}

impl From<Problem> for Stop {
    fn from(problem: Problem) -> Stop {
        Box::new(Reason::Problem(problem))
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        match fault {
            Fault::Damaged(text) => Problem::invalid(Code::TokenResolve, text).into(),
            other => Box::new(Reason::Unknown(other)),
        }
    }
}

impl From<typewright_metadata::raw::Error> for Stop {
    fn from(error: typewright_metadata::raw::Error) -> Stop {
        Fault::from(error).into()
    }
}
