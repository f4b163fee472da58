#include "jit/target.h"

#include <llvm-c/Analysis.h>
#include <llvm-c/Core.h>
#include <llvm-c/Transforms/PassBuilder.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

/* LLVM prints a warning for a name that it does not know, and has no way to ask, so only these are passed on. */
static const struct {
  const char *name;
  const char *feature; /* the newest that the code may use */
  int register_lanes;
} PROCESSORS[] = {
#if defined(__x86_64__)
    {"x86-64", "+sse2", 2},
    {"x86-64-v2", "+sse4.2", 2},
    {"x86-64-v3", "+avx2", 4},
    {"x86-64-v4", "+avx512vl", 8},
#else
    {"generic", "", 2},
#endif
};

static void initialise_llvm(void) {
  LLVMInitializeNativeTarget();
  LLVMInitializeNativeAsmPrinter();
  LLVMInitializeNVPTXTargetInfo();
  LLVMInitializeNVPTXTarget();
  LLVMInitializeNVPTXTargetMC();
  LLVMInitializeNVPTXAsmPrinter();
}

/* Each with the oldest version of PTX that has it, so that the oldest driver will do. */
static const struct {
  int capability;
  const char *name, *features;
} ARCHITECTURES[] = {{75, "sm_75", "+ptx63"},
                     {80, "sm_80", "+ptx70"},
                     {86, "sm_86", "+ptx71"},
                     {89, "sm_89", "+ptx78"},
                     {90, "sm_90", "+ptx78"}};

Target gpu_target(Arena *arena, int capability) {
  for (int i = COUNT_OF(ARCHITECTURES) - 1; i >= 0; i--)
    if (ARCHITECTURES[i].capability <= capability)
      return (Target){"nvptx64-nvidia-cuda", ARCHITECTURES[i].name, ARCHITECTURES[i].features, 32, false, true};
  arena_fail(arena, ERROR_DEVICE, "sm_%d is too old: hunch needs a GPU of sm_75 or newer", capability);
}

static const char *take_message(Arena *arena, char *message) {
  char text[ERROR_MESSAGE_CAPACITY];
  (void)snprintf(text, sizeof text, "%s", message ? message : "");
  LLVMDisposeMessage(message);
  return arena_format(arena, "%s", text);
}

Target cpu_target(Arena *arena, const char *cpu) {
  Target host = {take_message(arena, LLVMGetDefaultTargetTriple()), take_message(arena, LLVMGetHostCPUName()),
                 take_message(arena, LLVMGetHostCPUFeatures()), .runs_here = true};
  const char *names = "native";
  for (int i = 0; i < COUNT_OF(PROCESSORS); i++) {
    int lanes = PROCESSORS[i].register_lanes;
    bool runs_here = strstr(host.features, PROCESSORS[i].feature) != NULL;
    if (cpu && strcmp(cpu, PROCESSORS[i].name) == 0)
      return (Target){host.triple, PROCESSORS[i].name, "", lanes, lanes == 8, runs_here};
    host.register_lanes = runs_here ? lanes : host.register_lanes;
    names = arena_format(arena, "%s, %s", names, PROCESSORS[i].name);
  }
  if (cpu && strcmp(cpu, "native") != 0)
    arena_fail(arena, ERROR_ARGUMENT, "unknown processor '%s'; the choices are %s", cpu, names);
  host.has_fast_gathers = host.register_lanes == 8;
  return host;
}

void start_llvm(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, initialise_llvm);
}

LLVMTargetMachineRef create_machine(Arena *arena, const Target *target) {
  start_llvm();
  LLVMTargetRef back_end = NULL;
  char *message = NULL;
  if (LLVMGetTargetFromTriple(target->triple, &back_end, &message))
    arena_fail(arena, ERROR_DEVICE, "LLVM cannot generate code for %s: %s", target->triple,
               take_message(arena, message));
  return LLVMCreateTargetMachine(back_end, target->triple, target->cpu, target->features, LLVMCodeGenLevelAggressive,
                                 LLVMRelocPIC, LLVMCodeModelSmall);
}

void prepare_module(LLVMModuleRef module, LLVMTargetMachineRef machine, const Target *target) {
  LLVMTargetDataRef layout = LLVMCreateTargetDataLayout(machine);
  LLVMSetTarget(module, target->triple);
  LLVMSetModuleDataLayout(module, layout);
  LLVMDisposeTargetData(layout);
}

void verify_module(Arena *arena, LLVMModuleRef module, const char *stage) {
  char *message = NULL;
  bool is_broken = LLVMVerifyModule(module, LLVMReturnStatusAction, &message);
  const char *text = take_message(arena, message);
  if (is_broken)
    arena_fail(arena, ERROR_INTERNAL, "%s made invalid LLVM IR: %s", stage, text);
}

static const char *const PIPELINES[] = {
    [EFFORT_TIDY] =
        "function(sroa,early-cse<memssa>,adce,simplifycfg),cgscc(inline),globaldce,"
        "function(sroa,early-cse<memssa>,instcombine<no-verify-fixpoint>,simplifycfg,"
        "loop-mssa(loop-rotate,licm),loop(loop-idiom,indvars,loop-deletion,loop-unroll-full),"
        "sroa,early-cse<memssa>,dse,adce,instcombine<no-verify-fixpoint>,simplifycfg,loop-mssa(licm),loop-unroll<O1;no-"
        "partial;no-peeling;no-runtime>)",
    [EFFORT_FULL] = "default<O3>",
};

void optimise_module(Arena *arena, LLVMModuleRef module, LLVMTargetMachineRef machine, Effort effort) {
#if defined(__x86_64__)
  /* Tuning for some processors adds a second scheduler, which is slow and does nothing for vector loops. */
  bool retunes = effort == EFFORT_TIDY && strncmp(LLVMGetTarget(module), "x86_64", strlen("x86_64")) == 0;
  for (LLVMValueRef function = LLVMGetFirstFunction(module); function && retunes;
       function = LLVMGetNextFunction(function))
    if (!LLVMIsDeclaration(function))
      LLVMAddTargetDependentFunctionAttr(function, "tune-cpu", "generic");
#endif
  LLVMPassBuilderOptionsRef options = LLVMCreatePassBuilderOptions();
  LLVMPassBuilderOptionsSetLoopVectorization(options, true);
  LLVMPassBuilderOptionsSetLoopInterleaving(options, true);
  LLVMPassBuilderOptionsSetSLPVectorization(options, true);
  LLVMPassBuilderOptionsSetLoopUnrolling(options, true);
  LLVMErrorRef failure = LLVMRunPasses(module, PIPELINES[effort], machine, options);
  LLVMDisposePassBuilderOptions(options);
  if (!failure)
    return;
  LLVMConsumeError(failure);
  arena_fail(arena, ERROR_INTERNAL, "LLVM refused the pipeline %s", PIPELINES[effort]);
}

typedef struct {
  Arena *arena;
  Blob blob;
} Keeping;

static void keep(void *argument) {
  Keeping *keeping = argument;
  keeping->blob.bytes =
      memcpy(arena_allocate(keeping->arena, keeping->blob.size + 1, 1), keeping->blob.bytes, keeping->blob.size);
}

Blob generate_code(Arena *arena, LLVMModuleRef module, LLVMTargetMachineRef machine, LLVMCodeGenFileType type) {
  char *message = NULL;
  LLVMMemoryBufferRef buffer = NULL;
  if (LLVMTargetMachineEmitToMemoryBuffer(machine, module, type, &message, &buffer))
    arena_fail(arena, ERROR_INTERNAL, "LLVM could not generate code: %s", take_message(arena, message));
  Keeping keeping = {arena, {LLVMGetBufferStart(buffer), LLVMGetBufferSize(buffer)}};
  bool is_kept = arena_try(arena, arena->error, keep, &keeping);
  LLVMDisposeMemoryBuffer(buffer);
  if (!is_kept)
    arena_unwind(arena);
  return keeping.blob;
}

Blob module_text(Arena *arena, LLVMModuleRef module) {
  char *text = LLVMPrintModuleToString(module);
  Keeping keeping = {arena, {text, strlen(text)}};
  bool is_kept = arena_try(arena, arena->error, keep, &keeping);
  LLVMDisposeMessage(text);
  if (!is_kept)
    arena_unwind(arena);
  return keeping.blob;
}
