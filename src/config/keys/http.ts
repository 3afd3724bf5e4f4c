// The limits of http.query.
import { count, seconds, withDefault } from '../../data/schema/types.ts';

export const HTTP_KEYS = {
  http_connect_timeout: withDefault(seconds, 20),
  http_request_timeout: withDefault(seconds, 3600),
  http_max_body: withDefault(count, 32 * 1024 * 1024),
};
