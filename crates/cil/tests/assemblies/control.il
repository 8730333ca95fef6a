// Each error is expected at the instruction on its line, or for a type on the line of its name.
.assembly extern mscorlib {}
.assembly Control {}

.class public sealed Point extends [mscorlib]System.ValueType {
  .field public int32 x
  .method public instance void Move() {
    ret
  }
}

.class public abstract Shape extends [mscorlib]System.Object {
  .method public abstract virtual newslot instance void Draw() {}
  .method public instance void .ctor() {
    ldarg.0
    call instance void [mscorlib]System.Object::.ctor()
    ret
  }
  .method private static void Hidden() { ret }
}

.class public Control extends [mscorlib]System.Object {
  .method public instance void .ctor(bool) {
    ldarg.1
    brtrue end
    ldarg.0
    call instance void [mscorlib]System.Object::.ctor()
    end: ret  // error: ThisUninitReturn
  }
  .method public instance void .ctor(int32) {
    ldarg.0
    call instance void [mscorlib]System.Object::.ctor()
    ldarg.0
    call instance void [mscorlib]System.Object::.ctor()  // error: CallCtor
    ret
  }
  .method public instance void .ctor(int64) {
    ldarg.0
    call void [mscorlib]System.GC::KeepAlive(object)  // error: UninitStack
    ldarg.0
    call instance void [mscorlib]System.Object::.ctor()
    ret
  }
  .method public instance void .ctor(char) {
    ldarg.0
    ldarg.1
    brtrue end
    pop
    ldnull  // error: PathStackUnexpected
    end: call instance void [mscorlib]System.Object::.ctor()
    ret
  }
  .method public static void Abstract(class Shape) {
    ldarg.0
    call instance void Shape::Draw()  // error: CallAbstract
    ret
  }
  .method public static void NewAbstract() {
    newobj instance void Shape::.ctor()  // error: NewobjAbstractClass
    pop
    ret
  }
  .method public static void Private() {
    call void Shape::Hidden()  // error: MethodAccess
    ret
  }
  .method public static void Missing() {
    call void Control::Private(int32)  // error: MissingMember
    ret
  }
  .method public static void VirtualOnStruct(valuetype Point&) {
    ldarg.0
    callvirt instance void Point::Move()  // error: CallVirtOnValueType
    ret
  }
  .method public static void Bounded<([mscorlib]System.IDisposable) T>(!!T) {
    ldarga 0
    constrained. !!T
    callvirt instance void [mscorlib]System.IDisposable::Dispose()
    ret
  }
  .method public static void Unbounded<T>(!!T) {
    ldarga 0
    constrained. !!T
    callvirt instance void [mscorlib]System.IDisposable::Dispose()  // error: StackUnexpected
    ret
  }
  .method public static void ByValue<([mscorlib]System.IDisposable) T>(!!T) {
    ldarg.0
    constrained. !!T
    callvirt instance void [mscorlib]System.IDisposable::Dispose()  // error: ConstrainedCallWithNonByRefThis
    ret
  }
  .method public static void UnmetBound() {
    ldnull
    call void Control::Bounded<string>(!!0)  // error: UnsatisfiedMethodInst
    ret
  }
  .method public static void TailIntoFrame(valuetype Point) {
    ldarga 0
    tail.
    call instance void Point::Move()  // error: TailByRef
    ret
  }
  .method public static void Indirect() {
    ldftn void Control::Private()
    calli void()  // error: Unverifiable
    ret
  }
  .method public static void ForgedDelegate() {
    ldnull
    ldc.i4.0
    conv.i
    newobj instance void [mscorlib]System.Action::.ctor(object, native int)  // error: StackMethod
    pop
    ret
  }
  .method public static void BoundFirstArgument(class Shape) {
    ldarg.0
    ldftn void Control::Abstract(class Shape)
    newobj instance void [mscorlib]System.Action::.ctor(object, native int)
    pop
    ret
  }
  .method public static void WrongTarget(string) {
    ldarg.0
    ldftn void Control::Abstract(class Shape)
    newobj instance void [mscorlib]System.Action::.ctor(object, native int)  // error: StackUnexpected
    pop
    ret
  }
  .method public static void StrayRethrow() {
    rethrow  // error: Rethrow
  }
  .method public static void StrayEndfinally() {
    endfinally  // error: Endfinally
  }
  .method public static void StackIntoTry() {
    ldnull
    .try {
    leave end  // error: TryNonEmptyStack
    } finally {
    endfinally
    }
    end: ret
  }
  .method public static void BranchFromCatch() {
    .try {
    leave end
    } catch [mscorlib]System.Exception {
    pop
    br end  // error: BranchOutOfHandler
    }
    end: ret
  }
  .method public static void CaughtType() {
    .try {
    leave end
    } catch [mscorlib]System.Exception {
    callvirt instance string [mscorlib]System.String::Trim()  // error: StackUnexpected
    leave end
    }
    end: ret
  }
  .method public static void FilterVerdict() {
    .try {
    leave end
    } filter {
    endfilter  // error: StackUnexpected
    } {
    leave end
    }
    end: ret
  }
}
