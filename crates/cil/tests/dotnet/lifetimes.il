// References that escape or are written through, and their safe twins. .NET runs them all. `main.rs` says how the names are read.
.assembly extern mscorlib {}
.assembly extern System.Runtime {}
.assembly extern Library {}
.assembly Listing {}

// Results.
.class ReturnPtrToStack_Struct_Runs { .method static valuetype [Library]Slot M(int32) { ldarga 0 newobj instance void [Library]Slot::.ctor(int32&) ret } }
.class Fine_Struct { .method static valuetype [Library]Slot M(int32&) { ldarg.0 newobj instance void [Library]Slot::.ctor(int32&) ret } }
.class ReturnPtrToStack_OutOfStruct_Runs { .method static int32& M(int32) {
  ldarga 0 newobj instance void [Library]Slot::.ctor(int32&) ldfld int32& [Library]Slot::Item ret
} }
.class ReturnPtrToStack_Property_Runs { .method static int32& M(valuetype [Library]Tally) { ldarga 0 call instance int32& [Library]Tally::get_Place() ret } }
.class ReturnPtrToStack_Scoped_Runs { .method static valuetype [System.Runtime]System.Span`1<int32> M(valuetype [System.Runtime]System.Span`1<int32>) {
  .param [1] .custom instance void [System.Runtime]System.Runtime.CompilerServices.ScopedRefAttribute::.ctor() = (01 00 00 00)
  ldarg.0 ret
} }
.class Fine_Scoped { .method static int32& M(int32, int32&) { ldarga 0 ldarg.1 call int32& [Library]Slot::Pick(int32&, int32&) ret } }
.class ReturnPtrToStack_Unscoped_Runs { .method static int32& M(int32, int32&) {
  ldarg.1 ldarga 0 call int32& [Library]Slot::Pick(int32&, int32&) ret
} }
.class ReturnPtrToStack_Slice_Runs { .method static valuetype [System.Runtime]System.Span`1<int32> M() {
  .locals init (valuetype [System.Runtime]System.Span`1<int32>)
  ldc.i4.4 conv.u localloc ldc.i4.1 newobj instance void valuetype [System.Runtime]System.Span`1<int32>::.ctor(void*, int32) stloc.0
  ldloca 0 ldc.i4.0 call instance valuetype [System.Runtime]System.Span`1<!0> valuetype [System.Runtime]System.Span`1<int32>::Slice(int32) ret
} }

// Locals are followed along the paths.
.class ReturnPtrToStack_Out_Runs { .method static valuetype [Library]Slot M(int32) {
  .locals init (valuetype [Library]Slot)
  ldarga 0 ldloca 0 call void [Library]Slot::Make(int32&, valuetype [Library]Slot&) ldloc.0 ret
} }
.class ReturnPtrToStack_Mixed_Runs { .method static valuetype [Library]Slot M(int32) {
  .locals init (valuetype [Library]Slot)
  ldloca 0 ldarga 0 call instance void [Library]Slot::Aim(int32&) ldloc.0 ret
} }
.class ReturnPtrToStack_Lent_Runs { .method static valuetype [Library]Slot M() {
  .locals init (valuetype [Library]Cell, valuetype [Library]Slot)
  ldloca 0 ldloca 1 call void [Library]Cell::Lend(valuetype [Library]Cell&, valuetype [Library]Slot&) ldloc.1 ret
} }
.class ReturnPtrToStack_ReadBack_Runs { .method static valuetype [Library]Slot M(int32) {
  .locals init (valuetype [Library]Slot, valuetype [Library]Slot, valuetype [Library]Slot)
  ldarga 0 ldloca 0 ldloca 0 ldloca 2
  call void [Library]Cell::Relay(int32&, valuetype [Library]Slot&, valuetype [Library]Slot&, valuetype [Library]Slot&) ldloc.2 ret
} }
.class Fine_NotReadBack { .method static valuetype [Library]Slot M(int32) {
  .locals init (valuetype [Library]Slot, valuetype [Library]Slot, valuetype [Library]Slot)
  ldarga 0 ldloca 0 ldloca 1 ldloca 2
  call void [Library]Cell::Relay(int32&, valuetype [Library]Slot&, valuetype [Library]Slot&, valuetype [Library]Slot&) ldloc.2 ret
} }
.class ReturnPtrToStack_LeftAlone_Runs {
  .method static void Skip([out] valuetype [Library]Slot&) { ret }
  .method static valuetype [Library]Slot M(int32) {
    .locals init (valuetype [Library]Slot)
    ldloca 0 ldarga 0 call instance void [Library]Slot::Aim(int32&)
    ldloca 0 call void ReturnPtrToStack_LeftAlone_Runs::Skip(valuetype [Library]Slot&) ldloc.0 ret
  }
}
.class Fine_Overwritten { .method static valuetype [Library]Slot M(int32) {
  .locals init (valuetype [Library]Slot)
  ldloca 0 ldarga 0 call instance void [Library]Slot::Aim(int32&) ldloca 0 initobj [Library]Slot ldloc.0 ret
} }
.class ReturnPtrToStack_Alias_Runs { .method static valuetype [Library]Slot M(int32) {
  .locals init (valuetype [Library]Slot, valuetype [Library]Slot, valuetype [Library]Slot&)
  ldloca 0 stloc.2 ldarg.0 brtrue L
  ldloca 1 call valuetype [Library]Slot& [Library]Slot::Same(valuetype [Library]Slot&) stloc.2
  L: ldloc.2 ldarga 0 stfld int32& [Library]Slot::Item ldloc.1 ret
} }
.class ReturnPtrToStack_Loop_Runs { .method static valuetype [Library]Slot M(int32) {
  .locals init (valuetype [Library]Slot, valuetype [Library]Slot)
  L: ldloc.1 stloc.0 ldloca 1 ldarga 0 stfld int32& [Library]Slot::Item ldarg.0 brtrue L ldloc.0 ret
} }
.class ReturnPtrToStack_Catch_Runs { .method static int32& M(int32, int32&) {
  .locals init (int32&)
  .try { ldarga 0 stloc.0 call void [mscorlib]System.GC::Collect() ldarg.1 stloc.0 leave E } catch [mscorlib]System.Exception { leave E }
  E: ldloc.0 ret
} }
.class ReturnPtrToStack_Finally_Runs { .method static int32& M(int32, int32&) {
  .locals init (int32&)
  .try { ldarg.1 stloc.0 leave E } finally { ldarga 0 stloc.0 endfinally }
  E: ldloc.0 ret
} }
.class ReturnPtrToStack_Filter_Runs { .method static int32& M(int32) {
  .locals init (int32&)
  .try { ldnull throw } filter { pop ldarga 0 stloc.0 ldc.i4.1 endfilter } { leave E }
  E: ldloc.0 ret
} }

// Stores into the caller's structs.
.class RefEscape_Field_Runs { .method static void M(valuetype [Library]Slot&, int32&) { ldarg.0 ldarg.1 stfld int32& [Library]Slot::Item ret } }
.class Fine_Field { .method static void M(valuetype [Library]Slot&, int32&) {
  .param [2] .custom instance void [System.Runtime]System.Diagnostics.CodeAnalysis.UnscopedRefAttribute::.ctor() = (01 00 00 00)
  ldarg.0 ldarg.1 stfld int32& [Library]Slot::Item ret
} }
.class RefEscape_Whole_Runs { .method static void M([out] valuetype [Library]Slot&, int32) {
  ldarg.0 ldarga 1 newobj instance void [Library]Slot::.ctor(int32&) stobj [Library]Slot ret
} }
.class RefEscape_Callee_Runs { .method static void M(valuetype [Library]Slot&, int32) {
  ldarg.0 ldarga 1 newobj instance void [Library]Slot::.ctor(int32&) call instance void [Library]Slot::Copy(valuetype [Library]Slot) ret
} }
.class Fine_Callee { .method static void M(valuetype [Library]Slot&, int32) {
  ldarg.0 ldarga 1 newobj instance void [Library]Slot::.ctor(int32&) call instance void [Library]Slot::Compare(valuetype [Library]Slot) ret
} }

// Overrides and delegates keep the promises that callers rely on.
.class RefEscape_Override_Runs implements [Library]IChooser { .method public virtual int32& Choose(int32&) { ldarg.1 ret } }
.class sealed RefEscape_This_Runs extends [mscorlib]System.ValueType implements [Library]IPlace {
  .field int32 count
  .method public virtual int32& Place() { .custom instance void [System.Runtime]System.Diagnostics.CodeAnalysis.UnscopedRefAttribute::.ctor() = (01 00 00 00)
    ldarg.0 ldflda int32 RefEscape_This_Runs::count ret
  }
}
.class RefEscape_MadeOut_Runs implements [Library]IFiller { .method public virtual void Fill(int32&, [out] valuetype [Library]Slot&) {
  ldarg.2 ldarg.1 newobj instance void [Library]Slot::.ctor(int32&) stobj [Library]Slot ret
} }
.class sealed RefEscape_Kept_Runs extends [mscorlib]System.ValueType implements [Library]IKeeper {
  .custom instance void [System.Runtime]System.Runtime.CompilerServices.IsByRefLikeAttribute::.ctor() = (01 00 00 00)
  .field valuetype [Library]Slot kept
  .method public virtual void Keep(valuetype [Library]Slot) { ldarg.0 ldarg.1 stfld valuetype [Library]Slot RefEscape_Kept_Runs::kept ret }
}
.class RefEscape_Tied_Runs implements [Library]ITier { .method public virtual void Tie(valuetype [Library]Cell&) {
  .param [1] .custom instance void [System.Runtime]System.Diagnostics.CodeAnalysis.UnscopedRefAttribute::.ctor() = (01 00 00 00)
  ldarg.1 ldarg.1 ldflda int32 [Library]Cell::Own newobj instance void [Library]Slot::.ctor(int32&)
  stfld valuetype [Library]Slot [Library]Cell::Slot ret
} }
.class RefEscape_Delegate_Runs {
  .method static int32& Same(int32&) { ldarg.0 ret }
  .method static object M() {
    ldnull ldftn int32& RefEscape_Delegate_Runs::Same(int32&)
    newobj instance void [Library]Chooser::.ctor(object, native int) ret
  }
}
.class RefEscape_Writer_Runs {
  .method static void Clear(int32&) { ldarg.0 ldc.i4.0 stind.i4 ret }
  .method static object M() {
    ldnull ldftn void RefEscape_Writer_Runs::Clear(int32&) newobj instance void [Library]Reader::.ctor(object, native int) ret
  }
}

// Read-only references.
.class ReadOnlyIllegalWrite_Result_Runs { .method static void M(int32&) {
  ldarg.0 call int32& modreq([System.Runtime]System.Runtime.InteropServices.InAttribute) [Library]Slot::View(int32&) ldc.i4.0 stind.i4 ret
} }
.class ReadOnlyIllegalWrite_Field_Runs { .method static void M(valuetype [Library]Slot) { ldarg.0 ldfld int32& [Library]Slot::Seen initobj int32 ret } }
.class ReadOnlyIllegalWrite_Laundered_Runs { .method static int32& M(valuetype [Library]Slot) { ldarg.0 ldfld int32& [Library]Slot::Seen ret } }
.class ReadOnlyIllegalWrite_Captured_Runs { .method static void M(valuetype [Library]Slot) {
  ldarga 0 ldarg.0 ldfld int32& [Library]Slot::Seen stfld int32& [Library]Slot::Item ret
} }
.class ReadOnlyIllegalWrite_Call_Runs { .method static void M(valuetype [Library]Tally&) {
  .param [1] .custom instance void [System.Runtime]System.Runtime.CompilerServices.IsReadOnlyAttribute::.ctor() = (01 00 00 00)
  ldarg.0 call instance void [Library]Tally::Bump() ret
} }
.class Fine_Call { .method static int32 M(valuetype [Library]Tally&) {
  .param [1] .custom instance void [System.Runtime]System.Runtime.CompilerServices.IsReadOnlyAttribute::.ctor() = (01 00 00 00)
  ldarg.0 call instance int32 [Library]Tally::Read() ret
} }
.class sealed ReadOnlyIllegalWrite_This_Runs extends [mscorlib]System.ValueType {
  .field int32 count
  .method void M() { .custom instance void [System.Runtime]System.Runtime.CompilerServices.IsReadOnlyAttribute::.ctor() = (01 00 00 00)
    ldarg.0 ldc.i4.0 stfld int32 ReadOnlyIllegalWrite_This_Runs::count ret
  }
}

// Spans over raw memory.
.class Fine_Counted { .method static void M(int32) { .locals init (int32)
  ldarg.0 conv.u ldc.i4.4 mul.ovf.un localloc ldarg.0 newobj instance void valuetype [System.Runtime]System.Span`1<int32>::.ctor(void*, int32) pop ret
} }
.class Unverifiable_SmallElements_Runs { .method static void M(int32) { .locals init (int32)
  ldarg.0 conv.u ldc.i4.2 mul.ovf.un localloc ldarg.0 newobj instance void valuetype [System.Runtime]System.Span`1<int32>::.ctor(void*, int32) pop ret
} }
.class Unverifiable_OtherCount_Runs { .method static void M(int32, int32) { .locals init (int32)
  ldarg.0 conv.u ldc.i4.4 mul.ovf.un localloc ldarg.1 newobj instance void valuetype [System.Runtime]System.Span`1<int32>::.ctor(void*, int32) pop ret
} }
.class Unverifiable_ChangedCount_Runs { .method static void M(int32) { .locals init (int32)
  ldarg.0 conv.u ldc.i4.4 mul.ovf.un localloc ldc.i4 99 starg 0
  ldarg.0 newobj instance void valuetype [System.Runtime]System.Span`1<int32>::.ctor(void*, int32) pop ret
} }
.class Unverifiable_Wraps_Runs { .method static void M(int32) { .locals init (int32)
  ldarg.0 ldc.i4.4 mul conv.u localloc ldarg.0 newobj instance void valuetype [System.Runtime]System.Span`1<int32>::.ctor(void*, int32) pop ret
} }
.class Unverifiable_Offset_Runs { .method static void M() { .locals init (int32)
  ldc.i4.8 conv.u localloc ldc.i4.4 add ldc.i4.2 newobj instance void valuetype [System.Runtime]System.Span`1<int32>::.ctor(void*, int32) pop ret
} }
.class StackByRef_PastEnd_Runs { .method static void M() { .locals init (int32)
  ldc.i4.8 conv.u localloc dup ldc.i4.5 add ldc.i4.0 stind.i4 ldc.i4.2 newobj instance void valuetype [System.Runtime]System.Span`1<int32>::.ctor(void*, int32) pop ret
} }
.data Eight = int64(8)
.class Fine_Data {
  .field public static initonly int64 eight at Eight
  .method static valuetype [System.Runtime]System.ReadOnlySpan`1<int32> M() { ldsflda int64 Fine_Data::eight ldc.i4.2 newobj instance void valuetype [System.Runtime]System.ReadOnlySpan`1<int32>::.ctor(void*, int32) ret }
}
.class Unverifiable_LongData_Runs { .method static valuetype [System.Runtime]System.ReadOnlySpan`1<int32> M() {
  ldsflda int64 Fine_Data::eight ldc.i4.3 newobj instance void valuetype [System.Runtime]System.ReadOnlySpan`1<int32>::.ctor(void*, int32) ret
} }
.class UnmanagedPointer_WritableData_Runs { .method static valuetype [System.Runtime]System.Span`1<int32> M() {
  ldsflda int64 Fine_Data::eight ldc.i4.2 newobj instance void valuetype [System.Runtime]System.Span`1<int32>::.ctor(void*, int32) ret
} }
