#include "engine/compile.h"

#include "engine/artifact.h"
#include "jit/headroom.h"
#include "lang/lang.h"
#include "passes/map_cpu.h"
#include "passes/map_gpu.h"
#include "passes/speculate.h"

const char *const KERNEL_NAMES[KERNEL_COUNT] = {"density", "gradient"};
const char *const SCHEDULE_NAMES[] = {"auto", "sequential", "independent", "speculative"};

/* Enough to fill a large GPU. It is the same for all, so that all give the same bits. */
enum { MOST_WARPS = 2048 };

typedef struct {
  Arena scratch;
  Arena *arena;
  const Model *model;
  const EngineOptions *options;
  const EmitKind *text;
  Artifact artifact;
  Blob encoded;
  Code code;
  LLVMTargetMachineRef machine;
} Compilation;

static void speculate(Compilation *compilation, Val *kernel, const PassOptions *options) {
  const Structure *structure = find_structure(&compilation->code, *kernel);
  if (structure->flaw)
    arena_fail(compilation->code.arena, ERROR_INTERNAL, "lowering left the canonical form: %s", structure->flaw);
  *kernel = speculate_kernel(structure, options, &compilation->artifact.loops);
}

static int64_t map(Compilation *compilation, KernelKind kind, Val kernel, const PassOptions *options) {
  const Code *code = &compilation->code;
  Artifact *artifact = &compilation->artifact;
  if (!options->is_gpu)
    return map_to_cpu(code, kernel, options);
  const DeviceLayout *layout = &artifact->layout;
  DevicePlaces places = {
      layout->status.offset, layout->tallies.offset, layout->workspace.offset,
      argument_offsets(code->arena, layout, &artifact->arguments[kind], real_bytes(compilation->options))};
  return map_to_gpu(code, kernel, options, &places, &artifact->launches[kind]);
}

static void run_pass(Compilation *compilation, Val *kernels, const Target *target) {
  const EngineOptions *options = compilation->options;
  Artifact *artifact = &compilation->artifact;
  PassOptions pass = {.schedule = options->schedule,
                      .workers = options->on_gpu ? MOST_WARPS : options->threads,
                      .register_lanes = target->register_lanes * (options->in_f32 && !options->on_gpu ? 2 : 1),
                      .is_gpu = options->on_gpu,
                      .has_fast_gathers = target->has_fast_gathers,
                      .counts_rounds = options->count_rounds};
  for (KernelKind kind = 0; kind < kernel_count(options); kind++)
    speculate(compilation, &kernels[kind], &pass);
  if (options->on_gpu)
    artifact->layout =
        lay_out_device(compilation->code.arena, compilation->model, real_bytes(options), artifact->loops.count);
  for (KernelKind kind = 0; kind < kernel_count(options); kind++) {
    int64_t bytes = map(compilation, kind, kernels[kind], &pass);
    artifact->workspace_bytes = bytes > artifact->workspace_bytes ? bytes : artifact->workspace_bytes;
  }
  artifact->layout.workspace.bytes = artifact->workspace_bytes;
}

/* Where much of the work is in innermost loops that the pass has left alone, they are to be as fast as the sequential
 * schedule makes them. */
static Effort effort_for(const LoopPlanList *loops, Schedule schedule) {
  double all = 0;
  double left = 0;
  for (int i = 0; i < loops->count; i++) {
    const LoopPlan *loop = &loops->items[i];
    bool is_innermost = i + 1 == loops->count || loop[1].depth <= loop->depth;
    all += loop->depth == 0 ? loop->cycles * loop->workers : 0;
    bool is_left = loop->plan == PLAN_SEQUENTIAL || loop->plan == PLAN_THREADS;
    left += is_innermost && is_left && !loop->waits ? loop->cycles * loop->workers : 0;
  }
  return schedule == SCHEDULE_SEQUENTIAL || left > all / 4 ? EFFORT_FULL : EFFORT_TIDY;
}

static void require_headroom(Arena *arena, int64_t instructions) {
  if (!check_headroom(instructions, arena->error))
    arena_unwind(arena);
}

static Blob run_stages(Compilation *compilation) {
  const Code *code = &compilation->code;
  const EngineOptions *options = compilation->options;
  const EmitKind *text = compilation->text;
  Arena *arena = code->arena;
  Target target = target_of(arena, options);
  if (!text && !target.runs_here)
    arena_fail(arena, ERROR_DEVICE, "this machine cannot run code for %s", target.cpu);
  compilation->machine = create_machine(arena, &target);
  prepare_module(code->module, compilation->machine, &target);

  const Function *functions[KERNEL_COUNT];
  KernelKind count = kernel_count(options);
  build_kernels(arena, compilation->model, count, functions);
  require_headroom(arena, functions[KERNEL_DENSITY]->node_count + functions[count - 1]->node_count);
  Val kernels[KERNEL_COUNT];
  for (KernelKind kind = 0; kind < count; kind++)
    kernels[kind] =
        emit_kernel(code, functions[kind], KERNEL_NAMES[kind], options->in_f32, &compilation->artifact.arguments[kind]);
  verify_module(arena, code->module, "lowering");
  if (text && *text == EMIT_SCALAR_LLVM)
    return module_text(arena, code->module);

  run_pass(compilation, kernels, &target);
  verify_module(arena, code->module, "the pass");
  require_headroom(arena, count_instructions(code->module));
  optimise_module(arena, code->module, compilation->machine,
                  options->on_gpu ? EFFORT_TIDY : effort_for(&compilation->artifact.loops, options->schedule));
  if (text && *text == EMIT_LLVM)
    return module_text(arena, code->module);
  require_headroom(arena, count_instructions(code->module));
  return generate_code(arena, code->module, compilation->machine,
                       text || options->on_gpu ? LLVMAssemblyFile : LLVMObjectFile);
}

static void compile(void *argument) {
  Compilation *compilation = argument;
  compilation->artifact.code = run_stages(compilation);
  compilation->encoded = artifact_encode(&compilation->scratch, &compilation->artifact);
}

/* Out of the compiler's scratch memory, which is far larger. */
static void keep_artifact(void *argument) {
  Compilation *compilation = argument;
  compilation->artifact = artifact_decode(compilation->arena, compilation->encoded);
}

bool gpu_can_run(const Model *model, Error *error) {
  if (model->host_functions.count == 0)
    return true;
  const HostFunction *function = model->host_functions.items[0];
  return error_at(error, ERROR_DEVICE, function->place,
                  "'%s' is a host function, which a GPU cannot call; use the cpu back end", function->name);
}

bool compile_model(Arena *arena, const Model *model, const EngineOptions *options, const EmitKind *text,
                   Artifact *artifact, Error *error) {
  if (model->has_unknown_dimensions)
    return error_set(error, ERROR_ARGUMENT, "a model cannot be compiled until all of its dimensions are known");
  if ((options->on_gpu && !gpu_can_run(model, error)) || !check_headroom(0, error))
    return false;
  Compilation compilation = {.arena = arena, .model = model, .options = options, .text = text};
  LLVMContextRef context = LLVMContextCreate();
  compilation.code = (Code){&compilation.scratch, context, LLVMModuleCreateWithNameInContext("model", context),
                            LLVMCreateBuilderInContext(context)};
  bool finished = arena_try(&compilation.scratch, error, compile, &compilation) &&
                  arena_try(arena, error, keep_artifact, &compilation);
  LLVMDisposeBuilder(compilation.code.builder);
  LLVMDisposeModule(compilation.code.module);
  LLVMContextDispose(context);
  if (compilation.machine)
    LLVMDisposeTargetMachine(compilation.machine);
  arena_free(&compilation.scratch);
  if (finished)
    *artifact = compilation.artifact;
  return finished;
}
