// The words by which sites name fields and forms. They are matched against `plain` text.

/** Letters whose accent is no separate character. Programmers leave it off in names all the same. */
const STROKED: Record<string, string> = { ł: 'l', Ł: 'L', ø: 'o', Ø: 'O', đ: 'd', Đ: 'D', ı: 'i' };

function unaccented(text: string): string {
  return text
    .normalize('NFKD')
    .replace(/[łŁøØđĐı]/g, (letter) => STROKED[letter] ?? letter)
    .replace(/[\u0300-\u036f]/g, '')
    .normalize('NFC');
}

/** Lower-case words without accents, one space apart: `txtUser_Name2` is `txt user name 2`. */
export function plain(text: string): string {
  return unaccented(text.slice(0, 400))
    .replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})|(?<=\p{L})(?=\d)|(?<=\d)(?=\p{L})/gu, ' ')
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\d]+/gu, ' ')
    .trim();
}

/** Patterns between commas. `<` and `>` stand for the start and the end of a word. */
function anyOf(list: string): RegExp {
  const patterns = unaccented(list).split(/,\s*/).join('|');
  return new RegExp(patterns.replaceAll('<', '(?<![^ ])').replaceAll('>', '(?![^ ])'));
}

export const USER =
  anyOf(`user, <usr, <uname, <uid>, log ?(in|on) ?(id|name), ^log ?in( log ?in)?$, account ?name, screen ?name,
  member ?(id|name), identifier, benutzer, nutzer, kennung, anmeldename, usuari, utilisateur, identifiant, utente,
  utilizador, utilizator, gebruiker, användar, bruger, bruker, käyttäjä, użytkownik, uživatel, používateľ, felhasznál,
  korisni, uporabni, kullanıcı, vartotoj, lietotāj, kasutaja, pengguna, tên đăng nhập, логин, логін, пользовател,
  користувач, потребител, χρήστη, משתמש, مستخدم, کاربری, ผู้ใช้, उपयोगकर्ता, ユーザ, ログイン ?(id|名), 用户, 用戶, 使用者,
  账号, 帐号, 帳號, 아이디, 사용자, <pseudo, <ник>, псевдоним, notand, tài khoản, 会員 ?id, 会员名, 登录名`);

export const EMAIL =
  anyOf(`e ?mail, <mail(?!l?ing), correo, correio, courriel, courrier [eé]l, <mél>, posta elettronica,
  <e ?p[oa]st, <mejl, <e ?mejl, sähköposti, <el pašt, netfang, <surel, thư điện tử, почт(?!ов(ый|ого) (адрес|индекс|код)),
  пошт(?!ов), <[еиэ]?м[еэ]йл, <(электронн\\S*|эл) адрес, <ел(ектронна)? (поща|адреса), ηλεκτρονικ, אימייל, דואר אלקטרוני,
  <דוא ל>, بريد(?!ي), ایمیل, پست الکترونیک, อีเมล, ईमेल, メール, 邮箱, 邮件, 郵件, 郵箱, 信箱, 電郵, 이메일, 전자 ?우편`);

/** An email address that is not the one by which the user logs in. */
export const OTHER_ADDRESS =
  anyOf(`friend, referr, sponsor, <invit, parent, guardian, paypal, <msn, alternat, secondary,
  additional, recovery, back ?up, <amig, <amic, <ami>, parrain, freund, werber, <друг, пригласи, дополнительн, 推荐, 紹介`);

/** Names that an account may go by, but that other fields share. */
export const ACCOUNT = anyOf(`log ?(in|on), sign ?in, <id>, account, <acct, customer, client, member, subscriber,
  student, employee, card ?(number|no), phone, mobile, <nick, handle, identi, konto, kunde, compte, cuenta, <cpf>, <dni>,
  <nif>, <rut>, matr[iy]c, telefon, téléphone, celular, телефон, договор, アカウント, 会員, 契約, 手机, 手機, 账户`);

/** What a form asks for beside the account's name. */
export const NOT_ACCOUNT = anyOf(`company, <corp, organi[sz]ation, <org>, tenant, domain, realm, workspace, server,
  <host, database, branch, <team, school, institution, (first|last|full|given|family|display|sur) ?name, birth, <dob>,
  <zip, postal, post ?code, street, <city, country, language, subject, open ?id, website, <url>, referr, firma, mandant, vorname,
  nachname, empresa, dominio, apellido, société, entreprise, domaine, prénom, azienda, bedrijf, компани, организаци,
  домен, фамилия, <[fl]name, cognome, sobrenome, nazwisko, achternaam, voornaam, e[ft]+ernavn, fornavn, soyad, 会社, 企業, 契約コード, 店番, 公司, 企业, 회사`);

/** What a label offers beside an email address, in a box that takes either. */
export const EITHER =
  anyOf(`<or>, <oder>, <ou>, <o>, <of>, <eller>, <lub>, <nebo>, <veya>, <или>, <або>, または, 或, 또는,
  phone, mobile, <tel, <nick, handle, <id>, log ?in>, number, телефон, 手机, 手機`);

export const NUMBER = anyOf(`<card, number, <no>, <nr>, <num>, nummer, numéro, phone, mobile, telefon, <carte, tarjeta,
  номер, телефон, 番号, 手机, 手機`);

/** Boxes in which users give their login a name of their own. */
export const REMARK =
  anyOf(`descri[pzçc], <desc>, beschreibung, bezeichnung, omschrijving, ^(memo|note|label)( optional)?$,
  (card|device|account) (nick ?name|alias), (nick ?name|alias).* optional, name (for )?(this|your) (card|device|login), описание`);

export const OPTIONAL = anyOf(
  'optional, optionnel, facultati, op[cz]ional, optioneel, valfri, необязательн, 任意, 选填',
);

export const PASSWORD =
  anyOf(`pass ?(word|wd|phrase), <(re|c|u|user|new|my|txt|login|reg|conf(irm)?)?pass(conf(irm)?)?>, passw, pasw, <passe>, pwd, <pw>, <psw, kennwort, contraseña, <clave,
  mot de passe, <mdp>, senha, palavra passe, wachtwoord, lösenord, passord, adgangskode, salasana, hasło, heslo, jelszó,
  <parol, lozinka, geslo, şifre, slaptažod, kata sandi, mật khẩu, парол, κωδικός πρόσβασης, סיסמ, كلمة (ال)?(مرور|سر),
  رمز عبور, รหัสผ่าน, पासवर्ड, パスワード, 密码, 密碼, 비밀번호, 암호, 패스워드, 口令, contrasenya, contrasinal, pasahitz, kodeord, lykilor, salasõna,
  kata laluan, <sandi>, лозинк, <zaporka, συνθηματικ, گذرواژه, کلمه عبور`);

export const CURRENT = anyOf(`current, <curr?>, <old, existing, previous, <orig, aktuell, <alte, bisherig, actual,
  actuel, ancien, anterior, <atual, antig[ou], attuale, vecchi, huidig, <oude?>, nuvarande, obecne, aktualne, <stare,
  mevcut, <eski, текущ, стар(ый|ий|ого), поточн, 現在, 当前, 目前, 旧, 舊, 原密, 현재, 기존`);

export const NEW = anyOf(`<new(pass|pw|>), create, choose, <neue, <nuev[ao], nouveau, <nov[aoeyi]>, <nuov[ao], nieuw,
  <ny(tt)?>, <uusi, <nowe, <yeni, <nov[ýé], нов(ый|ий|ого), придумайте, 新, 새, جديد`);

/** What a page's code calls one of two boxes for the same password. */
export const TWIN = anyOf('<show, <plain, <clear, visible, reveal, mask, hidden');

/** What a page's code calls a box that is not the real one. */
export const DECOY = anyOf('<fake, dummy, <mock, <faux, decoy, watermark');

/** What it calls a text box that shows a caption in place of a password box. */
export const STAND_IN = anyOf('<te?mp>, <text>, txt$, <label, placeholder, <clear, <plain, <default');

export const REVEAL = anyOf(`<show, <hide, reveal, toggle, <eye, visibility, anzeigen, verbergen, afficher, masquer,
  mostra, ocultar, показ, скрыть, 表示, 显示`);

export const CONFIRM = anyOf(`confirm, <conf>, repeat, again, <re ?(type|enter|pass|pwd), verif, wiederhol, bestätig,
  repet, repit, conferm, ripeti, herhaal, bevestig, bekr[äae]ft, powtórz, potwierd, tekrar, повтор, подтвер, підтвер,
  確認, 确认, 再入力, 再次, 확인, تأكيد, erneut, nochmal, <répét, retape, ressais, <reingres, <redigit, nuevamente, novamente,
  nogmaals, <gjenta, <gentag, upprepa, <igen>, <igjen>, uudelleen, vahvist, <toista, ponown, <znov[ua], potvr[dz], opakov, zopak,
  [ck]ontrol, <wdh>, <ismét, <újra, megerősít, pakarto, atkārto, <korda, <ponov, <ulang, konfirm, nhập lại, xác nhận, <еще раз, потвър,
  επιβεβα, επανάληψ, אימות, تکرار, ยืนยัน, 重复, 重複, 재입력`);

export const ONE_TIME = anyOf(`<[th]?otp, one ?time, <2 ?fa>, <[mt]fa>, two ?(factor|step), second factor,
  authenticator, (verification|authentication|auth|confirmation|sms|digit|backup|recovery) ?code, einmal,
  bestätigungscode, verifizierungscode, c[oó]d(e|igo|ice) d[ei] (v[eé]rifica|confirm|autenti), usage unique,
  verificatiecode, kod weryfik, doğrulama kodu, одноразов, код (подтверждения|из), ワンタイム, (確認|認証)コード, 验证码,
  驗證碼, 动态, 인증 ?(번호|코드)`);

/** Where a code comes from: an authenticator, a list that the user keeps, or a message. */
export const APP = anyOf('<app, authenticat, <t?otp');
export const BACKUP = anyOf('back ?up, recovery, scratch, emergency, wiederherstell, secours, recupera, резервн');
export const SENT = anyOf('<sms, <text, e ?mail, <sent>');

export const CODE = anyOf('code>, <c[oó]di(go|ce), <kod, <pin>, token, <tan>, <код, コード, 코드');

/** Boxes, masked or not, that never take a username, a password or a one-time code. */
export const FOREIGN =
  anyOf(`captcha, капча, картинк, 画像, 图形, 圖形, (in|from) the (image|picture), <cv[vc], <csc>, card (verification|security),
  expir[ya], <hint, <answer, question(?!n), memorable, maiden, honey ?pot, leave (this |it )?(field )?(blank|empty),
  do not fill, (api|secret|access|license|private) ?key, client secret, (api|access) ?token, coupon, promo(?!t[eo]r), voucher, discount, gift ?c,
  (zip|postal|post|area|country|invite|invitation|referral) ?code, gutschein, (sicherheits|passwort ?|kennwort ?)frage,
  (passwort|kennwort) ?hinweis, indice (du|de) mot de passe, pista (de|para) (la )?contraseña, dica d[ae] senha,
  suggerimento (per la )?password, п(одс|ід)казка (к |для |до )?парол, podpowiedź (do )?hasła,
  密[码碼](提示|问题|問題), パスワードの?ヒント, 비밀번호 ?힌트`);

export const SEARCH =
  anyOf(`<(site|quick|txt|input)?search, ^q>, <query, keyword, <filter, <such(e|en|begriff), recherche, <busca,
  búsqueda, pesquis, <cerca, <zoek, szukaj, hled, <sök, поиск, найти, пошук, بحث, ค้นหา, 検索, 搜索, 搜尋, 검색`);

export const LOGIN = anyOf(`<log ?(in|on), log(in|on)>, <sign(ing)? ?(in|on), <log me in, <auth(enticat|ori[sz]|>),
  <sso>, welcome back, unlock, anmeld, einloggen, connexion, connecter, identifiez, <inicia.? (de )?sesi, <entrar,
  ingres, <acce(der|di|sso|so)>, acessar, inloggen, aanmelden, <logg(a)? in, log ind, kirjaudu, zaloguj, logowanie,
  přihl, prihl, bejelentkez, belépés, autentific, prijav, giriş, prisijung, masuk, đăng nhập, войти, вход, авториз,
  увійти, вхід, σύνδεση, είσοδος, התחבר, כניסה, دخول, ورود, เข้าสู่ระบบ, लॉग ?इन, ログイン, ログオン, サインイン, 登录, 登入,
  登錄, 로그인, <влез, <logga?>, <logi sisse, ielogo, pieslēg, <identifi(cami|carse|cate|cation), <acceder, <conect(ar|are)>`);

/** How a login form addresses those who have an account. Many of these hold a word for signing up. */
export const RETURNING = anyOf(`(already|returning|existing) (a )?(regist|member|customer|client|user|have)\\S*,
  (bereits|schon) (regist|kunde|mitglied)\\S*, déjà (inscri|client|membre|enregistr)\\S*, (già|ya|já) (\\S+ )?(regist|client|cadastr|iscritt)\\S*,
  <registrierte\\S*, <registrad[oa]s>, (usuario|cliente) (regist|cadast)rad[oa]>, (utent|client)[ei] registrat[oi]>, <registrovan[íý]\\S*,
  <regisztrált\\S*, <zarejestrowan\\S*, <geregistreerde, <зарегистрированн\\S*, уже зарегистр\\S*, <kayıtlı`);

export const SIGNUP = anyOf(`sign ?up, regist(er>|r|o>|ar), <join, <enrol, <create, new (account|customer|user),
  get started, free trial, erstellen, neukunde, inscri, créer, <crea>, <crear, <criar, cadastr, iscriv, aanmaken, skapa,
  opprett?, rekister, rejestr, załóż, regisztr, kayıt, kaydol, üye ol, daftar, đăng ký, регистр, реєстр, созда, εγγραφ,
  vytvoř, <loo konto, <utwórz, <bli medlem, הרשמה, إنشاء, ثبت نام, สมัคร, 登録, 作成, 注册, 註冊, 가입`);

export const CHANGE = anyOf(`change, update, <save, <set>, new password, ändern, speichern, changer, modifi, cambi,
  guardar, alterar, wijzig, zmie[nń], změn, değiştir, измен, смен, сохран, змін, 変更, 修改, 更改, 變更, 변경`);

export const RECOVER = anyOf(`forg[oe]t, <reset, recover, <lost, remind, retriev, resend, request (new )?password,
  vergessen, zurücksetzen, oubli, réinitialis, olvid, recuper, restablec, esquec, redefin, dimentic, vergeten, glömt,
  zapomn, przypomn, odzysk, unuttum, забы, восстанов, напомн, сброс, забули, віднов, <glemt, unoht, zabud, elfelejt, pamirš, zaborav, <lupa>, <quên, забрав, ξεχ[αά]σ, <perdu, <smarrit, 忘, 再設定, 再発行, 找回, 重置, 찾기`);

export const REMEMBER = anyOf(`remember me, (keep me|stay) (signed|logged), angemeldet bleiben, souvenir, recordarme,
  ricordami, lembrar, zapamiętaj, запомн, запам ?ятати, <husk m, kom ihåg, muista minut, onthoud, <merken>, pamatovat, hatırla, 保持, 记住, 記住`);

/** What a page's code calls the checkbox that keeps a user logged in. */
export const STAY = anyOf('remember, auto ?log, persist, keep ?(me|log|sign), stay ?(log|sign), cookie ?(user|never)');

export const NEWSLETTER = anyOf(`news ?letter, <subscribe>, mailing list, mailchimp, your inbox, notify me, wait ?list,
  stay (up to date|informed|in touch|in the loop), (get|receive|for) (\\S+ ){0,3}(updates|news|offers|deals), abonn[ie],
  infolettre, boletín, suscr[ií]b, nieuwsbrief, nyhetsbrev, bülten, рассылк, подписат, підписат, メルマガ, 订阅, 訂閱, 구독`);

export const ERRAND = anyOf(`contact, feedback, comment, message, enquir, inquir, <invite, <share, friend, recipient,
  <track, unsubscribe, shipping, billing, <guest, <quote, kontakt, nachricht, сообщени, 問い?合`);

export const NEXT = anyOf(`<next, continu, proceed, weiter, fortfahren, suivant, siguiente, avançar, próximo, avanti,
  volgende, doorgaan, nästa, <dalej, pokrač, devam, ileri, далее, продолж, далі, 次へ, 続, 下一步, 继续, 繼續, 다음, 계속`);

/** Buttons that sit among a form's fields without ending it. */
export const ASIDE = anyOf(`<show, <hide, reveal, toggle, <clear, cancel, <close, <back>, <help, forg[oe]t, <edit,
  generate, google, facebook, <apple, passkey, anzeigen, vergessen, afficher, oublié, mostra, olvid, показ, забы, 表示, 忘`);
