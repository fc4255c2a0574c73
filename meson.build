project(
  'oic-capacity',
  'c', 'cython',
  version: '0.1.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.3.0',
  # The released wheels turn the stable ABI on. It is off here because free-threaded Python lacks it.
  default_options: ['buildtype=release', 'c_std=c11', 'python.allow_limited_api=false'],
)

py = import('python').find_installation(pure: false)
cc = meson.get_compiler('c')

subdir('src/oic/_kernel/loops')
subdir('src/oic')
