% An outside program: ipbench run --program 'octave=octave-cli --quiet sure_loss.m' --method auto
%
% It maximises the margin t with F p >= t. The duals of those rows are the stakes. The linprog branch
% is for MATLAB, and has not been tested.

while true
    try
        shape = sscanf(input('', 's'), '%d');
    catch
        break  % The input has ended.
    end
    n = shape(1);
    m = shape(2);
    F = zeros(n, m);
    for i = 1:n
        F(i, :) = sscanf(input('', 's'), '%f');
    end

    start = tic;
    scale = max(abs(F), [], 2);
    scale(scale == 0) = 1;
    A = [-F ./ scale, ones(n, 1)];
    cost = [zeros(m, 1); -1];
    lower = [zeros(m, 1); -Inf];
    if exist('OCTAVE_VERSION', 'builtin')
        kinds = [repmat('U', 1, n), 'S'];
        [x, ~, fault, extra] = glpk(cost, [A; ones(1, m), 0], [zeros(n, 1); 1], lower, [], kinds, ...
                                    repmat('C', 1, m + 1), 1, struct('msglev', 0));
        solved = fault == 0;
        stakes = abs(extra.lambda(1:n));
    else
        [x, ~, flag, ~, duals] = linprog(cost, A, zeros(n, 1), [ones(1, m), 0], 1, lower, [], ...
                                         optimoptions('linprog', 'Display', 'none'));
        solved = flag > 0;
        if solved
            stakes = abs(duals.ineqlin);
        end
    end

    if ~solved
        fprintf('unknown\n');
    elseif x(end) < -1e-11
        fprintf('loss %g%s\n', toc(start), sprintf(' %.17g', stakes ./ scale));
    else
        fprintf('avoids %g%s\n', toc(start), sprintf(' %.17g', x(1:m) .* (x(1:m) > 1e-13)));
    end
    if exist('OCTAVE_VERSION', 'builtin')
        fflush(stdout);
    end
end
