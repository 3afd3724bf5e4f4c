// Salt's settings that have no counterpart in Brine.
import type { Fields } from '../../data/values/value.ts';

const NEEDLESS_KEYS = `
  publish_port source_publish_port transport zmq_.* pub_hwm .*_pub_hwm tcp_.* ipc_.* sock_pool_size con_cache cache_sreqs
  worker_threads reactor_worker_threads reactor_worker_hwm reactor_refresh_interval .*_niceness max_open_files
  multiprocessing minion_jid_queue_hwm memcache_.* key_cache file_buffer_size salt_cp_chunk_size
  recon_default recon_max recon_randomize random_reauth_delay acceptance_wait_time_max auth_timeout auth_tries
  auth_safemode master_tries master_alive_interval ping_interval ping_on_rotate retry_dns retry_dns_count
  return_retry_.* request_channel_.* rejected_retry restart_on_error
  keysize publish_session rotate_aes_key sign_pub_messages minion_sign_messages require_minion_sign_messages
  drop_messages_signature_fail encryption_algorithm signing_algorithm publish_signing_algorithm
  enable_fqdns_grains enable_gpu_grains grains_cache grains_cache_expiration cython_enable enable_zip_modules
  optimization_order verify_env roots_update_interval fileserver_list_cache_time winrepo_.*`;

/** These keys tune machinery that Brine does not have, and are accepted in silence. */
export const NEEDLESS = new RegExp(`^(?:${NEEDLESS_KEYS.trim().split(/\s+/).join('|')})$`);

/**
 * Brine does not apply these restrictions. Any value but the harmless one given here causes a warning and no refusal,
 * because a configuration that has started a daemon must go on doing so after an upgrade.
 */
export const NOT_APPLIED: Fields = {
  disable_grains: [],
  disable_pillars: [],
  disable_renders: [],
  minion_data_cache: true,
};

/** To ignore one of these would weaken security or change what a tree means. Each is accepted at this value only. */
export const UNSUPPORTED: Fields = {
  open_mode: false,
  fips_mode: false,
  ssl: null,
  publisher_acl: {},
  publisher_acl_blacklist: {},
  renderer_whitelist: [],
  renderer_blacklist: [],
  environment: null,
  lock_saltenv: false,
  master_tops: {},
  exclude_ext_pillar: [],
  pillar_opts: false,
  decrypt_pillar: [],
  fileserver_backend: ['roots'],
  gitfs_remotes: [],
  ext_job_cache: '',
  event_return: '',
};

export const UNSUPPORTED_ON_MASTER: Fields = {
  token_expire_user_override: false,
  eauth_acl_module: '',
  keep_acl_in_token: false,
  eauth_tokens: 'localfs',
  roster: 'flat',
  client_acl: {},
  peer: {},
  peer_run: {},
  autosign_file: null,
  autoreject_file: null,
  autosign_grains_dir: null,
  max_minions: 0,
  key_pass: null,
  master_sign_pubkey: false,
  file_recv: false,
  job_cache: true,
  master_job_cache: 'local_cache',
  order_masters: false,
  syndic_master: 'masterofmasters',
  cluster_id: null,
};

export const UNSUPPORTED_ON_MINION: Fields = {
  verify_master_pubkey_sign: false,
  always_verify_signature: false,
  sudo_user: '',
  grains_blacklist: [],
  id_function: {},
  append_minionid_config_dirs: [],
  source_address: '',
  source_interface_name: '',
  proxy_host: '',
  use_master_when_local: false,
  disabled_requisites: [],
  global_state_conditions: null,
  backup_mode: '',
  return: null,
};
