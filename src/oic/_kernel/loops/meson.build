# The loops are built once for each instruction set, and dispatch.c chooses at run time.
instruction_sets = {'plain': []}
dispatch_args = []

has_vectors = get_option('vectors') and cc.compiles(
  '''
  typedef double Pair __attribute__((vector_size(16)));
  double first(Pair pair) { __builtin_prefetch(&pair); return (1 - pair)[0]; }
  ''',
  name: 'vector types',
)
if has_vectors
  instruction_sets += {'baseline': ['-DVECTOR_BYTES=16']}
  dispatch_args += '-DOIC_VECTORS'

  avx_args = ['-mfma']
  if host_machine.system() in ['windows', 'cygwin'] and cc.get_id() == 'gcc'
    # There GCC spills wide vectors to a stack that it has not aligned (GCC bug 54412).
    avx_args += '-Wa,-muse-unaligned-vector-move'
  endif
  if (
    host_machine.cpu_family() == 'x86_64'
    and cc.has_header_symbol('cpuid.h', '__get_cpuid_count')
    and cc.has_multi_arguments(avx_args, '-mavx2', '-mavx512f')
  )
    instruction_sets += {
      'avx2': ['-DVECTOR_BYTES=32', '-mavx2', avx_args],
      'avx512': ['-DVECTOR_BYTES=64', '-mavx512f', avx_args],
    }
    dispatch_args += '-DOIC_X86'
  endif
endif

fused = cc.first_supported_argument('-ffp-contract=fast', '/clang:-ffp-contract=fast')
loops = [static_library('dispatch', 'dispatch.c', c_args: dispatch_args)]
foreach name, flags : instruction_sets
  loops += static_library('loops_' + name, 'loops.c', c_args: [flags, fused, '-DLOOPS_NAME=' + name])
endforeach
