import { userInfo } from 'node:os';

export function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // In a container, a user may have no name.
    return `uid ${process.getuid?.()}`;
  }
}
