import { stem } from './words.ts';

/** What people say (left) for the commonest verbs of APIs (right). The first on the right tells the action. */
const COMMON_VERBS = `
  list browse enumerate which > list get
  get fetch read retrieve show see view look display inspect describe check tell what who how look_at give_me
    > get list read fetch retrieve inspect info
  create add make new register open setup insert store save generate provision
    set_up spin_up sign_up > create add new
  update change edit modify set alter adjust configure fix correct amend > update patch edit modify set replace
  delete remove erase destroy drop clear clean purge discard wipe
    get_rid clean_up tear_down throw_away take_down > delete remove prune
  search find lookup query locate look_for look_up > search find lookup list
  send post publish submit write > send post create
`;

/** Other verbs, where one stands for another but not the other way round. */
const VERBS = `
  start launch begin > start create; give put grant assign attach > add assign set create
  upload > upload create add; download > download get content export
  rename > rename update name; move > move update parent; cancel > cancel delete; close > close update
  kick kick_out expel > remove kick delete; invite share > invite share add collaborator collaboration
  buy purchase order > buy purchase order create; undo revert roll_back > restore revert rollback
  bring_back get_back put_back > restore recover; back_up > backup snapshot
  turn_on switch_on > enable activate start; turn_off switch_off > disable deactivate stop shutdown
  power_on start_up > boot start; power_off power_down shut_down shut_off > shutdown stop poweroff
  log_in sign_in > login signin authenticate; log_out sign_out > logout signout
  make_bigger make_larger make_smaller grow shrink enlarge expand increase decrease > resize scale
  who > member user; publish > push release; sms > message; many lots multiple several > bulk batch
  money funds > balance payment; cost > price; colleague coworker teammate employee > user member
  older earlier previous past recent latest > history; later > schedule; output > log
`;

/** Words that stand for each other in the software that APIs are about. Two words are written as one. */
const ALIKE = `
  start launch boot begin; stop halt shutdown terminate kill end; restart reboot; run execute exec invoke trigger
  copy clone duplicate; restore recover undelete; enable activate; disable deactivate; cancel abort revoke
  pause suspend freeze; resume unpause continue; download export; upload import; attach connect link
  detach disconnect unlink; verify validate confirm; resize scale; approve accept; reject deny decline
  ban block; mute silence; subscribe follow watch; reply respond answer; compare diff; retry rerun resend
  login signin authenticate; logout signout; notify notification alert; sign signature
  user person people member; customer client; folder directory dir; file document doc attachment
  image picture photo; avatar profilepicture; thumbnail preview; email mail; message msg; comment note
  channel conversation room chat; group team; task todo; event meeting appointment; tag label
  config configuration setting preference; password credential secret; permission grant access privilege
  server instance machine host vm; database db; repository repo; organization org company; application app
  information info detail; statistics stats metrics usage; authentication auth; invoice bill; issue ticket bug
  payment charge; product item; link url; status state; version revision; log history; region location zone
  phone telephone; trash recyclebin; latest newest; count howmany; certificate cert ssl tls; webhook hook callback
  environment env; variable var; administrator admin; pullrequest pr mergerequest; directmessage dm
  twofactor 2fa tfa mfa
`;

const commonVerbs = new Set(COMMON_VERBS.match(/\w+/g)?.map(stem));
const related = new Map<string, string[]>();

for (const rule of [COMMON_VERBS, VERBS, ALIKE].join('').split(/;|\n(?! {4})/)) {
  const [said = [], meant = said] = rule.split('>').map((list) => list.match(/\w+/g) ?? []);
  for (const term of said.map(stem)) related.set(term, [...(related.get(term) ?? []), ...meant]);
}

/** Such a verb says little about which tool is meant, however rare the very word may be among the tools. */
export function isCommonVerb(term: string): boolean {
  return commonVerbs.has(term);
}

/** The words that this one may stand for, likeliest first. */
export function meaningsOf(word: string): string[] {
  return related.get(stem(word)) ?? [];
}
