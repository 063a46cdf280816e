;;; jamfile-mode.el --- Edit the files of the Jam build language  -*- lexical-binding: t -*-

;; Version: 0.2.0
;; Package-Requires: ((emacs "29.1"))
;; Keywords: languages, tools
;; SPDX-License-Identifier: MIT OR Apache-2.0

;;; Commentary:

;; A major mode for the Jamfiles of Perforce Jam, Haiku, K8Jam, Jamp and Boost.Build.  It has
;; highlighting, indentation and Imenu, and tells Eglot to start jam-lsp:
;;
;;   (add-hook 'jamfile-mode-hook #'eglot-ensure)

;;; Code:

(require 'compile)

(defgroup jamfile nil
  "The Jam build language."
  :group 'languages)

(defcustom jamfile-indent-offset 4
  "The number of columns for each level of indentation."
  :type 'natnum
  :safe #'natnump)

;;;; Syntax

(defvar jamfile-mode-syntax-table
  (let ((table (make-syntax-table)))
    ;; Only white space ends a token, so nearly every character may be part of a name.
    (dolist (character (string-to-list "!#%&'*+,-./:;<=>?@^_`|~"))
      (modify-syntax-entry character "_" table))
    (modify-syntax-entry ?$ "." table)
    (modify-syntax-entry ?\n ">" table)
    table)
  "The syntax table of `jamfile-mode'.")

(defconst jamfile--actions-regexp
  (rx symbol-start "actions" symbol-end (* (not (any ";{}"))) "{" point)
  "Matches the head of actions, up to the brace before point.")

(defun jamfile--actions-start (position)
  "Return the position of the brace of the actions around POSITION, if any."
  (save-excursion
    (save-match-data
      (seq-find (lambda (open)
                  (goto-char (1+ open))
                  (and (looking-back jamfile--actions-regexp (line-beginning-position -3))
                       (not (nth 8 (syntax-ppss (match-beginning 0))))))
                (nth 9 (syntax-ppss position))))))

(defun jamfile--syntax-propertize (start end)
  "Mark the comments between START and END, and the quotes that start no string."
  (goto-char start)
  (while (re-search-forward "[#\"\\]" end t)
    (let* ((at (1- (point)))
           (state (save-excursion (syntax-ppss at)))
           (starts-token (memq (char-before at) '(nil ?\s ?\t ?\n)))
           (mark (lambda (position syntax)
                   (put-text-property position (1+ position)
                                      'syntax-table (string-to-syntax syntax)))))
      (cond
       ((eq (nth 7 state) 'syntax-table)
        (when (and (eq (char-after at) ?#) (eq (char-before at) ?|) (> at (+ (nth 8 state) 2)))
          (funcall mark at "!")))
       ((nth 8 state))
       ;; In the shell's text, Jam counts braces and knows nothing else.
       ((jamfile--actions-start at) (funcall mark at "."))
       ((and starts-token (eq (char-after at) ?#))
        (let ((is-block (and (eq (char-after) ?|)
                             (save-excursion (forward-char) (search-forward "|#" nil t)))))
          (funcall mark at (if is-block "!" "<"))))))))

;;;; Highlighting

(defconst jamfile--keywords
  '("actions" "break" "case" "class" "continue" "else" "for" "if" "include" "jumptoeof" "local"
    "module" "on" "return" "rule" "switch" "while")
  "The words that are keywords at the start of a statement.")

(defconst jamfile--modifiers-regexp
  (rx (* (or "existing" "ignore" "piecemeal" "quietly" "together" "updated"
             (seq "maxline" (+ blank) (+ digit)))
         (+ blank)))
  "Matches the words between `actions' and its name.")

(defun jamfile--starts-statement-p (position)
  "Return non-nil if the token at POSITION is the first of a statement."
  (save-excursion
    (save-match-data
      (goto-char position)
      (forward-comment (- (point)))
      (or (bobp)
          (looking-back (rx (or bol blank)
                            (or ";" "{" "}" "else" (seq "case" (+ blank) (+ graph) (+ blank) ":")))
                        (line-beginning-position))))))

(defun jamfile--matcher (regexp &optional anywhere)
  "Return a font-lock matcher for REGEXP at the start of a statement.
With ANYWHERE, it may be at any place outside the text of actions."
  (lambda (limit)
    (let (found)
      (while (and (not found) (re-search-forward regexp limit t))
        (setq found (and (or anywhere (jamfile--starts-statement-p (match-beginning 0)))
                         (not (jamfile--actions-start (match-beginning 0))))))
      found)))

(defun jamfile--match-expansion (limit)
  "Find the name in the next `$( )' before LIMIT that is outside comments."
  (let (found)
    (while (and (not found) (re-search-forward "[$@](\\([^][:$() \t\n]*\\)" limit t))
      (setq found (not (nth 4 (save-excursion (save-match-data (syntax-ppss)))))))
    found))

(defconst jamfile-font-lock-keywords
  (let ((word (rx (group (+ graph)))))
    `((,(jamfile--matcher (rx (group (? "local" (+ blank)) (or "rule" "actions") (+ blank)
                                     (regexp jamfile--modifiers-regexp))
                              (regexp word)))
       (1 'font-lock-keyword-face) (2 'font-lock-function-name-face))
      (,(jamfile--matcher (rx (group (or "class" "module")) (+ blank) (regexp word)))
       (1 'font-lock-keyword-face) (2 'font-lock-type-face))
      (,(jamfile--matcher (regexp-opt jamfile--keywords 'symbols)) 0 'font-lock-keyword-face)
      (,(jamfile--matcher (rx symbol-start (or "for" "if" "while") blank (*? (not (any "{;")))
                              blank (group "in") symbol-end))
       1 'font-lock-keyword-face)
      (,(jamfile--matcher (rx (regexp word) (+ blank)
                              (or "=" "+=" "?=" "-=" (group (or "on" "default"))) (or blank eol)))
       (1 'font-lock-variable-name-face) (2 'font-lock-keyword-face nil t))
      (,(jamfile--matcher (rx (group (any alpha "._") (* graph)))) 1 'font-lock-function-call-face)
      (,(jamfile--matcher (rx (or bol blank) "[" (+ blank) (group (any alpha "._") (* graph))) t)
       1 'font-lock-function-call-face)
      (,(jamfile--matcher "<[^<> \t\n$]+>" t) 0 'font-lock-constant-face)
      (jamfile--match-expansion 1 'font-lock-variable-use-face t)))
  "The highlighting of `jamfile-mode'.")

;;;; Indentation

(defun jamfile--indentation-of (position)
  "Return the indentation of the line that holds POSITION."
  (save-excursion (goto-char position) (current-indentation)))

(defun jamfile--case-before (open)
  "Return the position of the last `case' before point in the braces at OPEN."
  (save-excursion
    (let (found)
      (while (and (not found) (re-search-backward "^[ \t]*\\(case\\)\\_>" open t))
        (let ((at (match-beginning 1)))
          (when (eql (nth 1 (save-excursion (syntax-ppss at))) open)
            (setq found at))))
      found)))

(defun jamfile--wanted-indentation ()
  "Return the column for the line that starts at point, or nil to leave it."
  (let* ((state (syntax-ppss))
         (open (nth 1 state))
         (outer (if open (jamfile--indentation-of open) 0))
         (inner (if open (+ outer jamfile-indent-offset) 0)))
    (cond
     ((nth 8 state) nil)
     ;; The white space of the shell's text may matter.
     ((jamfile--actions-start (point)) (and (eolp) inner))
     ((looking-at-p "[]})]\\(\\s-\\|$\\)") outer)
     ((and open (not (eq (char-after open) ?{))) inner)
     ((looking-at-p "case\\_>") inner)
     (t (let ((case (and open (jamfile--case-before open)))
              (continues (not (or (jamfile--starts-statement-p (point))
                                  (looking-at-p "[{;]\\(\\s-\\|$\\)")))))
          (+ (if case (+ (jamfile--indentation-of case) jamfile-indent-offset) inner)
             (if continues jamfile-indent-offset 0)))))))

(defun jamfile-indent-line ()
  "Indent the current line."
  (interactive)
  (let ((column (save-excursion (back-to-indentation) (jamfile--wanted-indentation))))
    (cond ((not column) 'noindent)
          ((<= (current-column) (current-indentation)) (indent-line-to column))
          (t (save-excursion (indent-line-to column))))))

(defun jamfile--indents-with-tabs-p ()
  "Follow the first indented line, or else use spaces only in Boost's files."
  (save-excursion
    (goto-char (point-min))
    (if (re-search-forward "^\\([ \t]+\\)[^ \t\n#]" nil t)
        (and (string-search "\t" (match-string 1)) t)
      (not (string-match-p (rx (or "amroot" ".jam" ".v2") eos) (or buffer-file-name ""))))))

;;;; The mode

;;;###autoload
(define-derived-mode jamfile-mode prog-mode "Jam"
  "A major mode for the files of the Jam build language."
  (setq-local comment-start "# "
              comment-start-skip "#+[ \t]*"
              parse-sexp-ignore-comments t
              syntax-propertize-function #'jamfile--syntax-propertize
              font-lock-defaults '(jamfile-font-lock-keywords)
              indent-line-function #'jamfile-indent-line
              indent-tabs-mode (jamfile--indents-with-tabs-p)
              tab-width 4
              electric-indent-chars (append '(?{ ?} ?\]) electric-indent-chars)
              compile-command "jam-run "
              imenu-generic-expression
              `(("Rules" ,(rx bol (* blank) (? "local" (+ blank)) "rule" (+ blank) (group (+ graph))) 1)
                ("Actions" ,(rx bol (* blank) "actions" (+ blank) (regexp jamfile--modifiers-regexp)
                                (group (+ graph)))
                 1))))

;;;###autoload
(add-to-list 'auto-mode-alist
             '("\\(?:/[Jj]am\\(?:file\\(?:\\.v2\\)?\\|rules\\|base\\|root\\)\\|\\.jam\\|/build/jam/\\(?:[^/]+/\\)*[^/.]+\\)\\'"
               . jamfile-mode))

(defvar eglot-server-programs)

;;;###autoload
(with-eval-after-load 'eglot
  (add-to-list 'eglot-server-programs '((jamfile-mode :language-id "jam") "jam-lsp")))

;; jam-run gives the place of an error on a line of its own.
(add-to-list 'compilation-error-regexp-alist-alist
             '(jam-run "^\\(?:error\\|\\(warning\\)\\).*\n *--> \\(.+\\):\\([0-9]+\\):\\([0-9]+\\)$"
                       2 3 4 (1)))
(add-to-list 'compilation-error-regexp-alist 'jam-run)

(provide 'jamfile-mode)

;;; jamfile-mode.el ends here
