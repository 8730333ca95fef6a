// Asks the runtime about assemblies: loads every type, and compiles every method.
//
// For each path it prints `begin PATH`, a line `refused TYPE<tab>METHOD<tab>REASON` for each refusal, and `end`.
// A `begin` with no `end` means that the assembly took the process down.
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Runtime.CompilerServices;
using System.Runtime.Loader;
using System.Threading;

const BindingFlags Declared = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance
    | BindingFlags.Static | BindingFlags.DeclaredOnly;
Type[] samples = [typeof(int), typeof(string), typeof(object), typeof(InvalidOperationException)];

using var watchdog = new Timer(_ => Environment.Exit(1));
foreach (string path in args)
{
    watchdog.Change(TimeSpan.FromMinutes(2), Timeout.InfiniteTimeSpan);
    Console.WriteLine($"begin {path}");
    Try("", "", () => Examine(path));
    Console.WriteLine("end");
}

void Examine(string path)
{
    var context = new AssemblyLoadContext(path);
    context.Resolving += (_, name) =>
    {
        string beside = Path.Combine(Path.GetDirectoryName(path), name.Name + ".dll");
        return File.Exists(beside) && beside != path ? context.LoadFromAssemblyPath(beside) : null;
    };
    Module module = context.LoadFromStream(new MemoryStream(File.ReadAllBytes(path))).ManifestModule;
    List<string> names = TypeNames(path);
    for (int row = 2; ; row++)
    {
        string name = row <= names.Count ? names[row - 1] : "";
        Type type = null;
        bool isPastEnd = false;
        Try(name, "", () =>
        {
            try { type = module.ResolveType(0x02000000 + row); }
            catch (ArgumentOutOfRangeException) { isPastEnd = true; }
        });
        if (isPastEnd) return;
        if (type != null) Try(name, "", () => Prepare(name, type));
    }
}

void Prepare(string name, Type type)
{
    foreach (MethodBase method in type.GetMethods(Declared).Concat<MethodBase>(type.GetConstructors(Declared)))
    {
        // An imported method would have its library looked for, and .NET supports no delegate's BeginInvoke.
        bool isSupplied = method.MethodImplementationFlags.HasFlag(MethodImplAttributes.Runtime);
        if (method.IsAbstract || isSupplied || method.Attributes.HasFlag(MethodAttributes.PinvokeImpl)) continue;
        Try(name, method.Name, () =>
        {
            if (!type.IsGenericType && !method.IsGenericMethod) RuntimeHelpers.PrepareMethod(method.MethodHandle);
            else foreach (Type[] arguments in samples.Select(sample => Arguments(type, method, sample)).Where(it => it != null).Take(2))
            {
                RuntimeHelpers.PrepareMethod(method.MethodHandle, [.. arguments.Select(it => it.TypeHandle)]);
            }
        });
    }
}

// The sample for every type parameter of a method and of its type, if it meets their constraints.
static Type[] Arguments(Type type, MethodBase method, Type sample)
{
    Type[] ofType = [.. type.GetGenericArguments().Select(_ => sample)];
    Type[] ofMethod = method.IsGenericMethod ? [.. method.GetGenericArguments().Select(_ => sample)] : [];
    try
    {
        if (ofType.Length > 0) method = MethodBase.GetMethodFromHandle(method.MethodHandle, type.MakeGenericType(ofType).TypeHandle);
        if (ofMethod.Length > 0) ((MethodInfo)method).MakeGenericMethod(ofMethod);
    }
    catch (ArgumentException) { return null; }
    return [.. ofType, .. ofMethod];
}

static List<string> TypeNames(string path)
{
    try
    {
        using var image = new PEReader(File.OpenRead(path));
        MetadataReader reader = image.GetMetadataReader();
        return [.. reader.TypeDefinitions.Select(type => reader.GetString(reader.GetTypeDefinition(type).Name))];
    }
    catch (Exception) { return []; }
}

static void Try(string type, string method, Action action)
{
    try { action(); }
    // A static constructor that throws has been compiled.
    catch (TypeInitializationException) { }
    catch (Exception error)
    {
        Console.WriteLine($"refused {type}\t{method}\t{error.GetType().Name}: {error.Message}".ReplaceLineEndings(" "));
    }
}
